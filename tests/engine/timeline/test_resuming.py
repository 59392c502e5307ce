import pytest

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.errors import Cancelled
from tests.engine.shapes import cube


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(("seed", "is_kept"), [(0, True), (1, False)])
def test_an_interrupted_bake_carries_on_unless_it_has_changed(small_model, tmp_path, seed, is_kept):
    def run(folder, seed, progress=None):
        settings = BakeSettings(size=16, seed=seed, frames=range(1, 6), loop=range(1, 6))
        return bake(small_model, cube(), tmp_path / folder, settings, progress)

    def stop_after_two_frames(_):
        if second.exists():
            raise Cancelled

    second = tmp_path / "resumed" / "albedo_0002.png"
    with pytest.raises(Cancelled):
        run("resumed", 0, stop_after_two_frames)
    (tmp_path / "link").hardlink_to(second)
    resumed, whole = run("resumed", seed), run("whole", seed)
    assert second.samefile(tmp_path / "link") == is_kept
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
    assert [path.name for path in resumed.files] == [path.name for path in whole.files]
