"""Sets of tiles, and the command that writes one."""

import json
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from nca_engine import UserError
from nca_engine.baking.layers import LayerPlan, tiled
from nca_engine.baking.settings import BakeSettings
from nca_engine.cli.main import main
from nca_engine.lattices.surface import scattered_surface
from nca_engine.lattices.tileset import ACROSS, CORNERS, layout
from nca_engine.model import Guide
from nca_engine.model_file import save_model
from nca_engine.timeline.flow import flow_lengthwise
from nca_engine.timeline.sequence import Sequence
from tests.engine.shapes import cylinder, joined
from tests.motion import likeness
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import random_model
from tests.scans import scanned
from tests.wide_models import gritty

MODELS = {
    "gritty": lambda: replace(gritty((16,)), cells_across=24),
    "oblong": lambda: random_model(cells_across=24, aspect=0.75),
    "grid": lambda: random_model(cells_across=20, kind="grid"),
    "hex": lambda: random_model(cells_across=20, kind="grid", grid="hex"),
    "scan": lambda: replace(scanned(), cells_across=32),
}
ALONG = np.linspace(0, 1, 50)


@cache
def grown(name, frame):
    """The canvas and a picture. Frame 3 is half-way through closing a loop."""
    settings = BakeSettings(look="scan" if name == "scan" else "grown", speed=3)
    placed = tiled(LayerPlan(MODELS[name](), settings))
    return placed.placements[0].canvas, Sequence(placed.shots[0], loop=range(1, 9)).snapshot(frame)


def drawn(name, frame, tile, x, y):
    canvas, picture = grown(name, frame)
    points = np.stack(np.broadcast_arrays(tile % ACROSS + x, tile // ACROSS + y), axis=-1)
    points = points.reshape(-1, 2) * (canvas.width, canvas.height) / ACROSS
    return picture.decode(canvas.locate(points.astype(np.float32)))[:, :3]


@pytest.mark.parametrize("name", MODELS)
@given(st.integers(0, 254), st.integers(0, 254), st.sampled_from([3, 27]))
def test_neighbours_in_the_world_meet_with_no_seam(name, row, column, frame):
    (own, right), (above, _) = layout()[row : row + 2, column : column + 2]
    for one, other in (((1, ALONG), (right, 0, ALONG)), ((ALONG, 1), (above, ALONG, 0))):
        assert np.abs(drawn(name, frame, own, *one) - drawn(name, frame, *other)).max() < 0.02


@pytest.mark.parametrize("name", MODELS)
def test_each_tile_has_an_inside_of_its_own(name):
    x, y = np.meshgrid(0.3 + 0.4 * ALONG, 0.3 + 0.4 * ALONG)
    insides = [drawn(name, 27, tile, x, y)[:, 0] for tile in range(ACROSS**2)]
    assert np.mean([likeness(a, b) for a, b in pairwise(insides)]) < 0.3


def test_the_world_uses_every_tile_about_equally():
    assert CORNERS.shape == (ACROSS, ACROSS)
    assert np.bincount(layout().ravel()) / layout().size == pytest.approx([1 / 16] * 16, rel=0.1)


def test_a_decal_is_refused():
    with pytest.raises(UserError, match="cannot be tiled"):
        tiled(LayerPlan(RANDOM_KINDS["growth"](), BakeSettings()))


_CORNERS = """#version 300 es
void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1); }"""
_USE = """#version 300 es
precision highp float;
precision highp int;
uniform highp sampler2D albedo;
out vec4 result;
{}
void main() {{ result = tile_texture(albedo, (gl_FragCoord.xy / 16.0 - 9.0) / TILE_METRES); }}"""


@pytest.mark.needs("libEGL.so.1")
def test_the_commands_shader_lays_its_tiles_as_blender_does(tmp_path, capsys):
    moderngl = pytest.importorskip("moderngl")
    save_model(MODELS["gritty"](), tmp_path / "m.nca")
    words = [
        "tileset",
        str(tmp_path / "m.nca"),
        "-o",
        str(tmp_path),
        "--size",
        "192",
        "--scale",
        "3",
    ]
    assert main([*words, "--json"]) == 0
    assert {"albedo.png", "normal.png", "hra.png", "tiles.glsl"} <= {
        name.replace("\\", "/").rpartition("/")[2]
        for name in json.loads(capsys.readouterr().out)["files"]
    }
    tiles = np.array(Image.open(tmp_path / "albedo.png").convert("RGB"))[::-1]
    gl = moderngl.create_context(standalone=True, backend="egl")
    source = _USE.format((tmp_path / "tiles.glsl").read_text())
    program, target = (
        gl.program(vertex_shader=_CORNERS, fragment_shader=source),
        gl.texture((288, 288), 4),
    )
    gl.framebuffer([target]).use()
    (image := gl.texture((192, 192), 3, tiles.tobytes())).build_mipmaps()
    image.use()
    gl.vertex_array(program, []).render(vertices=3)
    shown = np.frombuffer(target.read(), np.uint8).reshape(288, 288, 4)[..., :3]
    gl.release()
    pieces = [tile for row in np.vsplit(tiles, ACROSS) for tile in np.hsplit(row, ACROSS)]
    order = np.roll(layout(), (3, 3), (0, 1))[:6, :6]
    wanted = np.vstack([np.hstack([pieces[at] for at in row]) for row in order])
    assert np.abs(shown.astype(int) - wanted).max() <= 2 and wanted.std() > 10


@pytest.mark.parametrize("stretch", [(0.2, 0), (-0.3, 0)])
def test_the_grain_runs_along_each_part_whichever_way_the_exemplar_has_it(stretch):
    axes = np.array([(0, 0, 1), (0.6, 0.8, 0)])
    post = cylinder().transformed(np.diag([1, 1, 4, 1]))
    matrix = np.array([(0, 0.8, 2.4, 5), (0, -0.6, 3.2, 0), (1, 0, 0, 0), (0, 0, 0, 1)])
    surface = scattered_surface(
        joined(post, cylinder().transformed(matrix)), scale=0.1, cells_across=1
    )
    x, y = flow_lengthwise(surface, Guide(0, ((1.0,),), stretch)).T
    x, y = (x, y) if stretch[0] > 0 else (-y, x)
    grain = x[:, None] * surface.tangents + y[:, None] * np.cross(surface.normals, surface.tangents)
    assert np.abs((grain * axes[(surface.positions[:, 0] > 2).astype(int)]).sum(1)).min() > 0.98
