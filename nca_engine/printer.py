"""Canvases that change size: one that grows as it runs, and one printed a band at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from .arrays import Floats
from .automaton import seed_state, step
from .decoding import named_maps
from .drawing.pictures import Still
from .drawing.stages import finished
from .drawing.texels import Band
from .errors import UserError
from .lattices.base import Lattice
from .lattices.canvas import flat_canvas, pixel_centres
from .lattices.grid import SquareGrid
from .model import Model, Rule

MAX_COLUMNS = 16_384
MAX_PIXELS_A_CELL = 16

_BAND = 64  # rows printed at a time
_MARGIN = 24  # rows on either side of a band: frozen above it, and still forming below it
_DECODER_REACH = 3  # how many rows away a cell can still change a pixel


def enlarged(rule: Rule, grid: SquareGrid, state: Floats, larger: SquareGrid, seed: int) -> Floats:
    """The state of the `larger` grid: the running one in its middle, and the seed around it."""
    if larger.rows < grid.rows or larger.columns < grid.columns:
        raise UserError("A running canvas can only grow. Choose a size at least as large.")
    result = seed_state(rule, larger.lattice, seed=seed).reshape(larger.rows, larger.columns, -1)
    top, left = (larger.rows - grid.rows) // 2, (larger.columns - grid.columns) // 2
    result[top : top + grid.rows, left : left + grid.columns] = state.reshape(
        grid.rows, grid.columns, -1
    )
    return result.reshape(larger.lattice.cells, -1)


def _open_ended(grid: SquareGrid) -> Lattice:
    """The grid's lattice, wrapping from side to side but not from top to bottom."""
    neighbours, own = grid.lattice.neighbours, np.arange(grid.lattice.cells)[:, None]
    wraps = np.abs(neighbours // grid.columns - own // grid.columns) > 1
    mirrored = own - own % grid.columns + neighbours % grid.columns
    return Lattice(np.where(wraps, mirrored, neighbours), grid.lattice.stencils)


def _window(model: Model, columns: int, pixels_a_cell: int) -> SquareGrid:
    if model.kind not in ("grid", "texture", "micro", "multi") or model.grid != "square":
        raise UserError(
            "Only grid, texture, micro and multi models on square cells can be printed. "
            "Bake this one instead."
        )
    if not 1 <= pixels_a_cell <= MAX_PIXELS_A_CELL:
        raise UserError(f"Choose 1 to {MAX_PIXELS_A_CELL} pixels a cell, not {pixels_a_cell}.")
    if not 3 <= columns <= MAX_COLUMNS:
        raise UserError(f"A print is 3 to {MAX_COLUMNS:,} cells wide, not {columns:,}. Resize it.")
    window = flat_canvas(model, columns, _BAND + 2 * _MARGIN)
    assert isinstance(window, SquareGrid)
    return window


def _moved_on(rule: Rule, state: Floats, fresh: Floats, columns: int) -> Floats:
    """The window's `state` a band further down, with the top of `fresh` in its new rows."""
    moved = np.concatenate([state[_BAND * columns :], fresh[: _BAND * columns]])
    if rule.guide:  # `fresh` wraps, so its last rows lead into its first
        rows = np.arange(2 * _MARGIN).repeat(columns)[:, None]
        turn = (
            np.pi / 2 * ((rows - _MARGIN - _DECODER_REACH) / (_MARGIN - _DECODER_REACH)).clip(0, 1)
        )
        old, new = (each[_BAND * columns :, rule.guide.channels] for each in (state, fresh))
        moved[: len(rows), rule.guide.channels] = np.cos(turn) * old + np.sin(turn) * new
    return moved


def printed_strips(
    model: Model,
    columns: int,
    rows: int,
    *,
    pixels_a_cell: int = 1,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Iterator[dict[str, Floats]]:
    """The maps of `columns` × `rows` cells, one row of cells at a time from the top.

    A finished band is frozen and the next grows against it, so memory does not depend on `rows`.
    """
    rule, decoder, window = model.rule, model.decoder, _window(model, columns, pixels_a_cell)
    lattice, zoom = _open_ended(window), pixels_a_cell
    state = seed_state(rule, window.lattice, seed=seed)
    rates = np.ones(lattice.cells, np.float32)
    for band, top in enumerate(range(0, rows, _BAND)):
        for index in range(band * model.warm_up, (band + 1) * model.warm_up):
            state = step(rule, lattice, state, seed=seed, index=index, rates=rates)
            if progress:
                progress(index / model.warm_up / -(-rows // _BAND))
        still = Still(model, lattice, state)
        for row in range(_MARGIN, _MARGIN + min(_BAND, rows - top)):
            lines = slice(row * zoom, (row + 1) * zoom)
            points = pixel_centres(window, columns * zoom, window.rows * zoom, lines)
            samples = window.locate(points).as_texels(1 / zoom)
            outputs = finished(still, Band(np.arange(len(points)), samples))
            yield named_maps(decoder, outputs.reshape(zoom, columns * zoom, -1))
        fresh = seed_state(rule, window.lattice, seed=seed + band + 1)
        state = _moved_on(rule, state, fresh, columns)
        rates[: (_MARGIN + _DECODER_REACH) * columns] = 0
