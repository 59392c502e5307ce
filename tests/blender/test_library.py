import bpy
import pytest

from nca_engine.model_file import load_model, save_model


def test_a_loaded_model_never_replaces_or_hides_another(small_model, tmp_path, user_library, cube):
    save_model(small_model, tmp_path / "Pebbles.nca")
    for _ in range(2):
        bpy.ops.nca.load_model(filepath=str(tmp_path / "Pebbles.nca"))
    assert sorted(path.stem for path in user_library.iterdir()) == ["Pebbles 2", "Pebbles 3"]
    assert bpy.context.window_manager.nca_model == "Pebbles 3"
    bpy.ops.nca.apply()
    assert cube.nca.model == "Pebbles 3"


def test_the_gallery_opens_on_a_model_that_can_be_applied(cube, cells_of):
    gallery = bpy.context.window_manager.nca_gallery
    gallery.shelf, gallery.chosen = "MATERIALS", ""
    cube.nca.scale = 16
    bpy.ops.nca.apply()
    assert cells_of(cube).model.kind == "surface"


def test_an_objects_model_can_be_saved_out_of_the_blend(cube, small_model, small_model_file):
    bpy.ops.nca.apply(model=str(small_model_file))
    small_model_file.unlink()
    bpy.ops.nca.save_model(filepath=str(small_model_file))
    assert load_model(small_model_file).id == small_model.id


@pytest.mark.parametrize("operator", ["load_model", "import_model"])
def test_a_damaged_file_stays_out_of_the_library(tmp_path, user_library, operator):
    (tmp_path / "bad.pth").write_text("not a model")
    with pytest.raises(RuntimeError, match=r"bad\.pth"):
        getattr(bpy.ops.nca, operator)(filepath=str(tmp_path / "bad.pth"))
    assert not list(user_library.iterdir())


def test_a_published_model_is_imported_and_applied(shared, cube, user_library, module, cells_of):
    path = shared / "data/peers/distill_models.json"
    name = module("nca_engine.importing.importer").model_names(path)[0]
    bpy.ops.nca.import_model(filepath=str(path), name=name)
    cube.nca.scale = 16
    bpy.ops.nca.apply()
    assert cells_of(cube).model.name == name


@pytest.mark.parametrize("text", ["../../up", "a/b\\c:d", "NUL", "con.txt", " . ", "x" * 300])
def test_any_text_becomes_one_plain_file_name(module, user_library, text):
    path = module("addon.library.models").free_path(text)
    path.touch()
    assert path.parent == user_library and not path.name.lower().startswith((".", "nul", "con"))
