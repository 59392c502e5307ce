"""What makes a model sound. Nothing from a file reaches the kernels without passing here."""

import numpy as np

from .guides import PASSES
from .model import (
    COORDINATE_COUNTS,
    FORMS,
    GRIDS,
    GRIT_CHANNELS,
    KINDS,
    MAP_CHANNELS,
    PERCEPTIONS,
    Decoder,
    Guide,
    Model,
    Rule,
)
from .scan import MAX_MAP_BYTES, MAX_SCAN_SIDE, MIN_SCAN_SIDE, Scan

MAX_CHANNELS = 64
MAX_WIDTH = 1024
MAX_LAYERS = 8
MAX_CELLS_ACROSS = 1024
MAX_WARM_UP = 10_000
MAX_GENOMES = 8
MAX_ASPECT = 64
MAX_GUIDES = 4
GRIT_SIDES = (16, 32, 64, 128, 256)
LARGEST_NUMBER = 1e30
_SUGGESTION_RANGES = {
    "rise": (-100, 100),
    "scale": (1e-4, 1e6),
    "speed": (0, 1000),
    "glow": (0, 1e6),
    "density": (0, 1e6),
    "softness": (0, 0.5),
}


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | np.floating) and abs(float(value)) <= LARGEST_NUMBER


def _check_guide(guide: Guide, rule: Rule) -> None:
    _require(0 < len(guide.bands) <= MAX_GUIDES, f"a guide has 1 to {MAX_GUIDES} channels")
    fits = type(guide.first) is int and 0 <= guide.first <= rule.channels - len(guide.bands)
    _require(fits, "the guide lies outside the rule's channels")
    (count, *others), gains = set(map(len, guide.bands)), sum(guide.bands, ())
    _require(not others and 0 < count <= len(PASSES), "the guide's bands do not fit together")
    _require(all(abs(gain) < 1e6 for gain in gains), "a gain of the guide is not a number")
    x, y = guide.stretch
    _require(x * x + y * y < 1, "the guide's stretch is out of range")


def _check_grit(decoder: Decoder) -> None:
    tile = decoder.grit
    _require((tile is None) == (decoder.coordinates != "grit"), "the grit does not fit the decoder")
    if tile is not None:
        shapes = [(side, side, GRIT_CHANNELS) for side in GRIT_SIDES]
        _require(tile.shape in shapes and np.isfinite(tile).all(), "the grit is not a sound tile")
        _require(0 < decoder.grit_zoom <= 1024, "the grit's zoom is out of range")


def _check_rule(rule: Rule) -> None:
    hidden, channels = rule.w2.shape
    _require(0 < channels <= MAX_CHANNELS, f"a rule has 1 to {MAX_CHANNELS} channels")
    _require(0 < hidden <= MAX_WIDTH, f"a rule has 1 to {MAX_WIDTH} hidden units")
    _require(len(rule.gains) in (3, 4), "a rule perceives through 3 or 4 filters")
    shapes = (rule.w1.shape, rule.b1.shape, rule.b2.shape)
    expected = (((1 + len(rule.gains)) * channels, hidden), (hidden,), (channels,))
    _require(shapes == expected, f"the rule's shapes are {shapes} and should be {expected}")
    numbers = (*rule.gains, rule.limit, rule.inner_limit, rule.seed_noise, rule.rate, *rule.genome)
    _require(all(map(_is_number, numbers)), "a setting of the rule is not a number")
    _require(2 * len(rule.waves) <= channels, "the rule has more waves than its channels hold")
    _require(all(x * x + y * y < 1 for x, y in rule.waves), "a wave is finer than the cells")
    _require(rule.limit > 0 and rule.inner_limit > 0, "the rule's limits must be positive")
    _require(0 < rule.rate <= 1, "the update rate must be above 0 and at most 1")
    _require(rule.perception in PERCEPTIONS, "the rule has an unknown perception")
    _require(
        type(rule.living) is int and -1 <= rule.living < channels, "the living channel is missing"
    )
    _require(len(rule.genome) < channels, "the genome takes all the rule's channels")
    if rule.guide is not None:
        _check_guide(rule.guide, rule)


def _check_kind(model: Model) -> None:
    """Each kind's lattice must be able to give what its rule and decoder ask for."""
    rule, coordinates = model.rule, model.decoder.coordinates
    world, volume = rule.perception != "gradients", model.kind == "volume"
    _require(not world or model.kind == "surface", "only a surface perceives in world axes")
    _require(len(rule.gains) == (4 if world or volume else 3), "the filters do not fit the kind")
    offered: tuple[str, ...]
    offered = ("cube",) if volume else ("barycentric",) if world else ("square", "waves")
    is_flat = not (volume or world or rule.living >= 0)
    offered += ("grit",) * is_flat
    _require(is_flat or rule.guide is None, "only a flat texture or a surface has a guide")
    if model.kind == "surface" and not world:
        _require(coordinates in ("none", "grit"), "scattered cells have no local coordinates")
    _require(coordinates in ("none", *offered), "the decoder's coordinates do not fit the kind")
    _require(model.grid in GRIDS, "the grid is unknown")
    hexagonal = model.grid == "hex" and coordinates in ("square", "waves")
    _require(not hexagonal, "the decoder needs square cells")
    _require(model.volume_mode in ("cloud", "solid"), "the volume's mode is unknown")
    _require(len(model.exemplars) <= MAX_GENOMES, f"there are over {MAX_GENOMES} genomes")
    bits = max(len(model.exemplars) - 1, 0).bit_length()
    _require(len(rule.genome) == bits, "the genome does not fit the number of exemplars")


def _check_decoder(decoder: Decoder, rule: Rule) -> None:
    _require(decoder.reads in ("perception", "state"), "the decoder reads an unknown input")
    _require(decoder.coordinates in COORDINATE_COUNTS, "the decoder takes unknown coordinates")
    _require(decoder.activation in ("none", "radiance"), "the decoder's activation is unknown")
    _require(set(decoder.maps) <= set(MAP_CHANNELS), "the decoder gives an unknown map")
    _require("albedo" in decoder.maps, "the decoder gives no albedo")
    has_use = "relief" not in decoder.maps or "normal" in decoder.maps
    _require(has_use, "the decoder gives a relief but no normal for it to tilt")
    _require(len(set(decoder.maps)) == len(decoder.maps), "the decoder gives a map twice")
    _require(0 < len(decoder.weights) <= MAX_LAYERS, f"a decoder has 1 to {MAX_LAYERS} layers")
    _require(
        len(decoder.grain) in (0, len(decoder.biases[0])), "the grain does not fit the decoder"
    )
    _require(all(map(_is_number, decoder.grain)), "the grain is not a number")
    _check_grit(decoder)
    width = len(rule.w1) if decoder.reads == "perception" else rule.channels
    width += COORDINATE_COUNTS[decoder.coordinates]
    for weights, bias in zip(decoder.weights, decoder.biases, strict=True):
        _require(weights.shape == (width, *bias.shape), "the decoder's layers do not fit together")
        (width,) = bias.shape
        _require(0 < width <= MAX_WIDTH, f"a decoder's layer has 1 to {MAX_WIDTH} units")
    outputs = sum(MAP_CHANNELS[name] for name in decoder.maps)
    _require(width == outputs, "the decoder's outputs do not fit its maps")


def can_carry_scan(model: Model) -> bool:
    return model.kind in ("surface", "grid", "texture", "micro")


def check_scan(scan: Scan) -> None:
    sides = (scan.width, scan.height)
    fits = all(type(side) is int and 1 <= side <= MAX_SCAN_SIDE for side in sides)
    fault = f"a scan has {MIN_SCAN_SIDE} to {MAX_SCAN_SIDE} pixels along a side"
    _require(fits and min(sides) >= MIN_SCAN_SIDE, fault)
    known = tuple(name for name in MAP_CHANNELS if name in scan.maps)
    is_sound = scan.maps == known and "albedo" in known and not {"density", "relief"} & {*known}
    _require(is_sound, "the scan's maps are not those of a surface")
    _require(all(len(file) <= MAX_MAP_BYTES for file in scan.files), "a scanned map is too large")
    _require(type(scan.tiles) is bool and len(scan.repeats) <= 2, "the scan's layout is unknown")
    _require(all(1 <= x * x + y * y < 1e6 for x, y in scan.repeats), "a repeat is out of range")


def check_model(model: Model) -> None:
    """Raise ValueError, naming the fault, unless the model can run."""
    rule, decoder = model.rule, model.decoder
    _require(model.kind in KINDS, f"the kind {model.kind!r} is unknown")
    _check_rule(rule)
    _check_decoder(decoder, rule)
    _check_kind(model)
    if model.scan is not None:
        check_scan(model.scan)
        _require(len(model.scan.files) == len(model.scan.maps), "a scanned map is missing")
        _require(can_carry_scan(model), "this kind of model carries no scan")
    arrays = (rule.w1, rule.b1, rule.w2, rule.b2, *decoder.weights, *decoder.biases)
    _require(all(np.isfinite(array).all() for array in arrays), "a weight is not a number")
    texts = (model.name, model.ancestor, model.credit, *model.estimated, *model.exemplars)
    _require(all(isinstance(text, str) for text in texts), "a name or credit is not text")
    _require(isinstance(model.training, dict), "the training settings are not a table")
    _require(type(model.cells_across) is type(model.warm_up) is int, "a count is not whole")
    _require(2 <= model.cells_across <= MAX_CELLS_ACROSS, "the cell count is out of range")
    _require(0 <= model.warm_up <= MAX_WARM_UP, "the warm-up is out of range")
    _require(1 / MAX_ASPECT <= model.aspect <= MAX_ASPECT, "the aspect ratio is out of range")
    _require(model.suggestions.form in (None, *FORMS), "the suggested form is unknown")
    for name, (least, most) in _SUGGESTION_RANGES.items():
        value = getattr(model.suggestions, name)
        is_sound = value is None or (type(value) in (int, float) and least <= value <= most)
        _require(is_sound, f"the suggested {name} is not from {least:g} to {most:g}")
