import io
import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.cli.main import main
from nca_engine.errors import Cancelled, UserError
from nca_engine.images.colour import srgb_to_linear
from nca_engine.meshes.loading import load_mesh
from nca_engine.meshes.uv_check import uv_problem
from nca_engine.threads import set_threads
from tests.engine.shapes import cube, joined, plane, sheet
from tests.random_kinds import RANDOM_KINDS

MAPS = {"albedo.png", "normal.png", "hra.png", "height.png"}
ARTISTS_MESHES = [
    "spot_control_mesh.obj",
    "stump_old.glb",
    "kaykit_mug_full/mug_full.gltf",
    "kenney_character/character.glb",
]


@pytest.fixture
def command(small_model_file, tmp_path, capsys):
    """Runs `bake` into a folder of `tmp_path`; gives the exit code and what was printed."""

    def run(folder, *words):
        words = (small_model_file, *words, "-o", tmp_path / folder, "--json")
        size = () if "--size" in words else ("--size", "48")
        return main(["bake", *map(str, words), *size]), capsys.readouterr()

    yield run
    set_threads(None)


@pytest.fixture
def vase(repository):
    return repository / "sample_assets/meshes/vase.obj"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def pixels(path):
    return np.asarray(Image.open(path)).astype(int)


def test_a_tile_is_four_maps(command, small_model, tmp_path):
    code, printed = command("out", "--frame", 3, "--speed", 2)
    report = json.loads(printed.out)
    assert (code, report["backend"], report["steps"]) == (0, "native", small_model.warm_up + 4)
    assert report["cells"] == pytest.approx(16 * 16, rel=0.1)
    assert set(contents(tmp_path / "out")) == MAPS
    height, hra = pixels(tmp_path / "out/height.png"), pixels(tmp_path / "out/hra.png")
    assert np.abs(height / 257 - hra[..., 0]).max() <= 0.51
    assert len(np.unique(height)) > 256


def test_the_glb_holds_the_same_mesh_and_opengl_maps(command, vase, tmp_path):
    command("plain", vase)
    command("game", vase, "--directx", "--orm")
    plain, game = (pixels(tmp_path / folder / "normal.png") for folder in ("plain", "game"))
    assert np.abs(255 - game[..., 1] - plain[..., 1]).max() <= 1
    (part,) = trimesh.load(tmp_path / "game/mesh.glb", process=False).geometry.values()
    source, material = load_mesh(vase), part.visual.material
    assert np.allclose(part.triangles, source.vertices[source.triangles], atol=1e-6)
    assert np.allclose(part.visual.uv[part.faces], source.uvs, atol=1e-6)
    assert (np.asarray(material.normalTexture) == plain).all()
    assert (np.asarray(material.baseColorTexture) == pixels(tmp_path / "game/albedo.png")).all()
    assert (np.asarray(material.occlusionTexture) == pixels(tmp_path / "game/orm.png")).all()


def test_deeper_files_hold_the_same_picture(command, tmp_path):
    import OpenEXR

    for depth in ("8", "16", "exr"):
        command(depth, "--depth", depth)
    albedo = pixels(tmp_path / "8/albedo.png")
    assert (tmp_path / "16/albedo.png").read_bytes()[24] == 16
    assert np.abs(pixels(tmp_path / "16/albedo.png") - albedo).max() <= 1
    light = OpenEXR.File(str(tmp_path / "exr/albedo.exr")).channels()["RGB"].pixels
    assert np.abs(light - srgb_to_linear(albedo / 255)).max() < 0.006


def test_a_frame_is_the_same_alone_in_a_sequence_and_on_any_threads(command, vase, tmp_path):
    command("sequence", vase, "--size", 200, "--frames", "2-3", "--threads", 1)
    command("alone", vase, "--size", 200, "--frame", 3, "--threads", 3)
    sequence, alone = contents(tmp_path / "sequence"), contents(tmp_path / "alone")
    assert len(sequence) == 2 * len(MAPS) + 1
    assert all(sequence[name.replace(".", "_0003.")] == alone[name] for name in MAPS)
    assert sequence["albedo_0002.png"] != sequence["albedo_0003.png"]


@pytest.mark.parametrize("option", ["--seed=1", "--direction=90", "--own-vertices", "--grow"])
def test_each_option_changes_the_picture(option, command, vase, tmp_path):
    command("usual", vase, "--no-glb")
    command("changed", vase, "--no-glb", option)
    assert set(contents(tmp_path / "changed")) == MAPS
    assert (
        contents(tmp_path / "usual")["albedo.png"] != contents(tmp_path / "changed")["albedo.png"]
    )


@pytest.mark.parametrize("name", ARTISTS_MESHES)
def test_artists_meshes_get_a_sound_uv_map(name, command, shared, tmp_path):
    code, printed = command("out", shared / "data/meshes" / name)
    result = load_mesh(tmp_path / "out/mesh.glb")
    assert (code, uv_problem(result)) == (0, None)
    assert result.area == pytest.approx(load_mesh(shared / "data/meshes" / name).area)
    assert "new one" in printed.err


def test_udim_tiles_each_get_files_and_a_material(small_model, tmp_path):
    upper = sheet(lambda u, v: (u, v, 1))
    mesh = joined(plane(), replace(upper, uvs=upper.uvs + np.array([1, 1])))
    bake(small_model, mesh, tmp_path, BakeSettings(size=32))
    names = {name.replace(".", f".{tile}.") for name in MAPS for tile in (1001, 1012)}
    assert set(contents(tmp_path)) == names | {"mesh.glb"}
    parts = trimesh.load(io.BytesIO(contents(tmp_path)["mesh.glb"]), file_type="glb").geometry
    for part, tile in zip(parts.values(), (1001, 1012), strict=True):
        albedo = pixels(tmp_path / f"albedo.{tile}.png")
        assert (np.asarray(part.visual.material.baseColorTexture) == albedo).all()
        assert (part.visual.uv.min(), part.visual.uv.max()) == (0, 1)


@pytest.mark.parametrize("kind", RANDOM_KINDS)
@pytest.mark.parametrize("mesh", [None, cube()], ids=["tile", "cube"])
def test_every_kind_bakes(kind, mesh, tmp_path):
    bake(RANDOM_KINDS[kind](), mesh, tmp_path, BakeSettings(size=32))
    albedo = pixels(tmp_path / "albedo.png")
    assert albedo.shape[2] == (4 if kind == "growth" else 3)
    assert albedo.std(axis=(0, 1)).max() > 0
    assert set(contents(tmp_path)) >= MAPS


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--size", "8193"], "8192"),
        (["--scale", "1e-4"], "Use a scale of"),
        (["--scale", "nan"], "scale"),
        (["--frames", "5-2"], "first, then the last"),
        (["--frame", "0"], "Frames go from"),
        (["--speed", "-1"], "speed"),
        (["--threads", "0"], "threads"),
        (["--loop"], "--frames"),
    ],
)
def test_bad_options_are_refused_before_anything_is_made(words, message, command, vase, tmp_path):
    code, printed = command("out", vase, *words)
    assert code == 2
    assert message in printed.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("faces", ["", "f 1 2 3\n"])
def test_a_mesh_with_no_surface_leaves_an_earlier_bake_alone(faces, command, tmp_path):
    command("out")
    before = contents(tmp_path / "out")
    (tmp_path / "line.obj").write_text(f"v 0 0 0\nv 1 0 0\nv 2 0 0\n{faces}")
    code, printed = command("out", tmp_path / "line.obj")
    assert code == 2
    assert "a surface to grow on" in printed.err
    assert contents(tmp_path / "out") == before


def test_a_tile_of_too_many_cells_is_refused(small_model, tmp_path):
    tall = replace(small_model, cells_across=1024, aspect=64)
    with pytest.raises(UserError, match="over the limit of 2,000,000"):
        bake(tall, None, tmp_path, BakeSettings(size=32))


def test_an_unwritable_folder_is_refused(command, tmp_path):
    (tmp_path / "file").touch()
    code, printed = command("file/out")
    assert code == 2
    assert "Cannot write" in printed.err


def test_cancelling_while_files_are_written_replaces_none(small_model, tmp_path):
    def cancel_late(fraction):
        if len(list(tmp_path.glob(".partial*"))) > 2:
            raise Cancelled

    bake(small_model, cube(), tmp_path, BakeSettings(size=32))
    before = contents(tmp_path)
    with pytest.raises(Cancelled):
        bake(small_model, cube(), tmp_path, BakeSettings(size=32, seed=1), cancel_late)
    assert contents(tmp_path) == before


def test_the_numpy_fallback_bakes_a_still_but_asks_before_a_sequence(command, monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    assert json.loads(command("still")[1].out)["backend"] == "numpy"
    assert command("frames", "--frames", "1-2")[0] == 2
    assert command("frames", "--frames", "1-2", "--allow-numpy")[0] == 0
