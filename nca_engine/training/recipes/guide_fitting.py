"""An exemplar's own guide, and the recipe for noise that resembles it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats
from ...guides import PASSES, blur_weights, normal_scores
from ...lattices.base import Lattice
from ...model import Guide
from ..losses.target import Target

GUIDE_CHANNELS = 3

_BLUR = 1 / 48  # of the exemplar's width
_OTHER_MAPS = 0.4  # their say in what the patches are, beside the albedo's
_LINE_HEIGHT = 5.0  # times the median amplitude around it
_STRETCHES = (0.06, 0.12, 0.2, 0.3, 0.5, 0.9)
_ANGLES = 24
_WIDEST = 0.3  # of the exemplar's width: the spread of the widest blur that is used


def _frequencies(shape: tuple[int, ...]) -> Floats:
    """Those of a picture's FFT, in cycles a pixel to the right and up; (H, W, 2)."""
    return np.stack(np.meshgrid(np.fft.fftfreq(shape[1]), -np.fft.fftfreq(shape[0])), axis=-1)


def _without_repeats(waves: Floats) -> Floats:
    """A spectrum (H, W, C) with its lines cut down: the rule draws the repeats by itself."""
    heights = np.linalg.norm(waves, axis=-1)
    around = np.median(sliding_window_view(np.pad(heights, 2, "wrap"), (5, 5)), axis=(2, 3))
    return (
        waves * np.where(heights > _LINE_HEIGHT * around, around / (heights + 1e-9), 1)[..., None]
    )


def _blurred(waves: Floats, cells: int) -> Floats:
    """The blurred picture of a spectrum (H, W, C), for an exemplar that is `cells` wide."""
    squares = np.square(_frequencies(waves.shape)).sum(-1, keepdims=True)
    waves = waves * np.exp(-2 * (np.pi * _BLUR * cells) ** 2 * squares)
    return np.fft.ifft2(waves, axes=(0, 1)).real


def own_guide(target: Target, cells: int, *, regular: bool) -> Floats:
    """The main ways in which the blurred exemplar varies, as unit normals; (H, `cells`, G).

    The first grows with brightness, which is what lets an artist paint it.
    """
    image = target.scaled(cells).permute(1, 2, 0).cpu().double().numpy()
    rows, say = len(image), np.full(image.shape[2], _OTHER_MAPS)
    say[target.columns["albedo"]] = 1
    if not target.tiles:
        image = np.pad(image, ((0, rows), (0, cells), (0, 0)), "symmetric")
    waves = np.fft.fft2(image * say, axes=(0, 1))
    waves = _without_repeats(waves) if regular else waves
    blurred = _blurred(waves, cells)[:rows, :cells].reshape(rows * cells, -1)
    blurred -= blurred.mean(0)
    axes = np.linalg.eigh(blurred.T @ blurred)[1][:, ::-1][:, :GUIDE_CHANNELS]
    axes = axes * np.where(axes[target.columns["albedo"]].sum(0) < 0, -1, 1)
    # A grey or even exemplar has fewer ways than that, and ties would be ranked in stripes.
    faint = np.random.default_rng(0).normal(size=(rows, cells, GUIDE_CHANNELS))
    faint = _blurred(np.fft.fft2(faint, axes=(0, 1)), cells)
    scores = normal_scores(blurred @ axes + 1e-4 * faint.reshape(rows * cells, -1))
    return scores.reshape(rows, cells, -1)


def _spread_of_a_pass(offsets: Floats, stretch: tuple[float, float]) -> Floats:
    """The covariance (2, 2) that one pass of the blur adds."""
    return np.einsum("nk,nki,nkj->ij", blur_weights(offsets, stretch), offsets, offsets) / len(
        offsets
    )


def fitted_guide(own: Floats, lattice: Lattice, first: int, *, tiles: bool) -> Guide:
    """The guide whose noise, on lattices like this one, has the spectrum of `own` (H, W, G)."""
    assert lattice.offsets is not None
    offsets, (rows, cells, _) = lattice.offsets[:256], own.shape
    window = 1 if tiles else np.sqrt(np.outer(np.hanning(rows), np.hanning(cells)))[..., None]
    heights = np.abs(np.fft.fft2(own * window, axes=(0, 1)))
    heights[0, 0] = (heights[0, 1] + heights[1, 0]) / 2  # wider than the picture, expect as much
    frequencies = _frequencies(own.shape).reshape(-1, 2)
    slow = np.linalg.norm(frequencies, axis=1) < 0.75 / (_BLUR * cells)
    wanted = heights.reshape(len(slow), -1)[slow]
    wanted /= np.linalg.norm(wanted, axis=0)
    passes = np.array([count for count in PASSES if count <= (_WIDEST * cells) ** 2])

    def fit(stretch: tuple[float, float]) -> tuple[float, Guide]:
        spread = _spread_of_a_pass(offsets, stretch)
        decay = 2 * np.pi**2 * np.einsum("fi,ij,fj->f", frequencies, spread, frequencies)
        bands = np.exp(-decay[:, None] * passes)
        normal = bands[slow].T @ bands[slow]
        # The ridge keeps neighbouring bands from cancelling, which a real lattice would spoil.
        gains = np.linalg.solve(normal + 0.01 * np.diag(normal.diagonal()), bands[slow].T @ wanted)
        misses = np.square(bands[slow] @ gains - wanted).sum(0) @ 0.25 ** np.arange(len(gains.T))
        gains /= np.sqrt(np.square(bands @ gains).mean(0))
        guide = Guide(first, tuple(map(tuple, gains.T.round(3).tolist())), stretch)
        return float(misses) * (1 if any(stretch) else 0.95), guide  # chance alone gains a little

    turns = np.exp(2j * np.pi * np.arange(_ANGLES) / _ANGLES)
    stretches = [0j, *np.outer(_STRETCHES, turns).round(3).ravel().tolist()]
    return min((fit((each.real, each.imag)) for each in stretches), key=lambda pair: pair[0])[1]
