import pytest

from nca_engine.errors import UserError
from nca_engine.model_file import save_model
from nca_engine.presets import find_model, list_models


def test_a_library_model_is_found_by_name_in_any_case(user_library, small_model):
    save_model(small_model, user_library / "Old Bark.nca")
    assert find_model("old bark").id == small_model.id
    assert [entry.name for entry in list_models() if not entry.shipped] == ["Old Bark"]


def test_a_model_is_found_by_path_and_in_an_extra_folder(small_model_file, small_model):
    assert find_model(small_model_file).id == small_model.id
    assert find_model("small", [small_model_file.parent]).id == small_model.id


def test_a_half_written_model_is_not_listed(user_library):
    (user_library / ".partial-123.nca").write_bytes(b"PK")
    assert all(entry.shipped for entry in list_models())


def test_a_mistyped_name_gets_a_suggestion(user_library, small_model):
    save_model(small_model, user_library / "driftwood.nca")
    with pytest.raises(UserError, match="Did you mean 'driftwood'"):
        find_model("driftwod")


@pytest.mark.parametrize("name", ["gone.nca", "a/b", "x" * 5000 + ".nca", "nul\0.nca"], ids=len)
def test_a_missing_file_is_named(name):
    with pytest.raises(UserError, match="no model file at"):
        find_model(name)
