"""Reading a job's `[[job.layer]]` tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..adjustments import LIMITS
from ..baking.layers import cue_of
from ..errors import UserError
from ..layer import layer_plan
from ..options.layers import LayerRequest, MaskRequest, layer_from
from ..scan import LOOKS
from ..suggestions import did_you_mean
from .job_file import Entry, Job
from .keys import model_file, portable

_NUMBERS = (
    "scale",
    "speed",
    "direction",
    "variation",
    "shade",
    "softness",
    "low_ground",
    "young",
    "thickness",
)
_LAYER_KEYS = {
    **dict.fromkeys(_NUMBERS, "a number"),
    **dict.fromkeys(("coverage", *LIMITS), "a number, or numbers by frame"),
    **dict.fromkeys(("grow", "confine"), "true or false"),
    **dict.fromkeys(("model", "look"), "text"),
    "seed": "a whole number",
    "start": "three numbers",
    "drift": "three numbers, or text",
}
_MASK_KEYS = {
    **dict.fromkeys(("mode", "blend", "file"), "text"),
    "invert": "true or false",
    "range": "two numbers",
    "distance": "a number",
}
_FILE_MODES = ("image", "contact")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _converted(value: Any, kind: str) -> Any:
    """The value as the engine takes it, or None if it is not of that `kind`."""
    if isinstance(value, dict) and "by frame" in kind:
        is_sound = all(frame.isdecimal() and _is_number(each) for frame, each in value.items())
        return {int(frame): float(each) for frame, each in value.items()} if is_sound else None
    if kind.endswith(", or text"):
        return value if isinstance(value, str) else _converted(value, kind.partition(",")[0])
    if count := {"two numbers": 2, "three numbers": 3}.get(kind):
        is_sound = isinstance(value, list) and len(value) == count and all(map(_is_number, value))
        return tuple(map(float, value)) if is_sound else None
    if kind.startswith("a number"):
        return float(value) if _is_number(value) else None
    return value if type(value) is {"text": str, "a whole number": int}.get(kind, bool) else None


def _options(table: dict[str, Any], kinds: dict[str, str], what: str) -> dict[str, Any]:
    options = {}
    for key, value in sorted((key.replace("-", "_"), value) for key, value in table.items()):
        if key not in kinds:
            raise UserError(f"{what} has no key {key!r}. {did_you_mean(key, kinds)}")
        options[key] = _converted(value, kinds[key])
        if options[key] is None:
            raise UserError(f"{key} takes {kinds[key]}.")
    return options


def _with(job: Job, key: str, text: str) -> Job:
    """The job with one value more, for the functions that read a job's paths."""
    return Job(job.number, job.place, job.folder, {key: Entry(text, key)})


def _mask(job: Job, table: Any) -> MaskRequest:
    if not isinstance(table, str | dict):
        raise UserError('mask takes a mode, such as "top", or tables such as {mode = "top"}.')
    options = _options({"mode": table} if isinstance(table, str) else table, _MASK_KEYS, "a mask")
    mode, text = options.get("mode"), options.pop("file", "")
    if mode == "attribute":
        raise UserError("a mesh file has no attributes. Use an image mask, or a .blend.")
    if bool(text) != (mode in _FILE_MODES):
        raise UserError('only an image or a contact mask has a file = "...", and it needs one.')
    file = job.folder / portable(_with(job, "file", text), "file", text) if text else None
    if file and not file.is_file():
        raise UserError(f"there is no {file}. Check the path.")
    return MaskRequest(tuple(options.items()), file)


def _layer(job: Job, table: dict[str, Any], extra_folders: Sequence[Path]) -> LayerRequest:
    masks = table.get("mask", [])
    options = _options({k: v for k, v in table.items() if k != "mask"}, _LAYER_KEYS, "a layer")
    if "model" not in options:
        raise UserError('give it a model = "...".')
    if options.get("look", "grown") not in LOOKS:
        raise UserError(f"the look is {options['look']!r}. Use one of: {', '.join(LOOKS)}.")
    model = Path(model_file(_with(job, "model", options.pop("model")), "model", extra_folders))
    masks = tuple(_mask(job, each) for each in (masks if isinstance(masks, list) else [masks]))
    request = LayerRequest(model, tuple(options.items()), masks)
    cue_of(layer_plan(layer_from(request, None), None).settings)  # refuses any bad value
    return request


def job_layers(job: Job, extra_folders: Sequence[Path]) -> tuple[LayerRequest, ...]:
    if not (entry := job.entries.get("layer")):
        return ()
    if not (isinstance(entry.value, list) and all(isinstance(t, dict) for t in entry.value)):
        raise UserError(f"{entry.place}: start each layer with [[job.layer]], in double brackets.")
    if entry.value and "mesh" not in job.entries:
        raise UserError(f'{entry.place}: layers need a mesh. Give the job a mesh = "...".')
    layers = []
    for number, table in enumerate(entry.value, 1):
        try:
            layers.append(_layer(job, table, extra_folders))
        except UserError as error:
            raise UserError(f"{entry.place}, layer {number}: {error}") from error
    return tuple(layers)
