from dataclasses import replace

import pytest

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.drawing.packing import FileOptions
from nca_engine.errors import Cancelled
from tests.batches import contents
from tests.engine.shapes import cube
from tests.random_volumes import random_cloud

FIVE_FRAMES = BakeSettings(size=16, frames=range(1, 6), loop=range(1, 6))
CHANGES = [
    {},
    {"seed": 1},
    {"size": 12},
    {"scale": 0.7},
    {"speed": 2},
    {"loop": None},
]


def resumed_and_whole(model, tmp_path, second_name, changes):
    """Whether the second frame's file was kept, once the rest is checked against a whole bake."""

    def stop_after_two_frames(_):
        if second.exists():
            raise Cancelled

    second = tmp_path / "resumed" / second_name
    with pytest.raises(Cancelled):
        bake(model, cube(), tmp_path / "resumed", FIVE_FRAMES, stop_after_two_frames)
    assert not second.with_name(second_name.replace("2", "3")).exists()
    (tmp_path / "link").hardlink_to(second)
    settings = replace(FIVE_FRAMES, **changes)
    resumed, whole = (bake(model, cube(), tmp_path / f, settings) for f in ("resumed", "whole"))
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
    assert [path.name for path in resumed.files] == [path.name for path in whole.files]
    return second.samefile(tmp_path / "link")


@pytest.mark.parametrize("changes", [*CHANGES, {"files": FileOptions(directx=True)}], ids=str)
def test_images_carry_on_unless_the_bake_has_changed(small_model, tmp_path, changes):
    assert resumed_and_whole(small_model, tmp_path, "albedo_0002.png", changes) == (not changes)


@pytest.mark.parametrize("changes", CHANGES, ids=str)
def test_voxels_carry_on_unless_the_bake_has_changed(tmp_path, changes):
    assert resumed_and_whole(random_cloud(), tmp_path, "volume_0002.vdb", changes) == (not changes)


def test_a_longer_range_keeps_its_frames_and_the_mesh_wears_its_first(small_model, tmp_path):
    for folder, frames in [("grown", range(2, 4)), ("grown", range(1, 6)), ("whole", range(1, 6))]:
        bake(small_model, cube(), tmp_path / folder, BakeSettings(size=16, frames=frames))
        if frames.start == 2:
            (tmp_path / "link").hardlink_to(tmp_path / "grown" / "albedo_0003.png")
    assert (tmp_path / "link").samefile(tmp_path / "grown" / "albedo_0003.png")
    assert contents(tmp_path / "grown") == contents(tmp_path / "whole")
