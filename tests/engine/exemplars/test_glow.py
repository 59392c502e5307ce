"""Emission for a set that has none, and the size that a set is read at."""

import numpy as np
import pytest

from nca_engine.errors import UserError
from nca_engine.exemplars.options import BRIGHT, ReadOptions
from nca_engine.exemplars.reading import read_exemplar
from nca_engine.train_settings import TrainSettings
from tests.engine.pictures import save

CRACKS = (np.arange(64) % 16 < 4)[None, :, None].repeat(48, 0)
LAVA = np.where(CRACKS, np.float32([1, 0.2, 0]), np.float32([0.2, 0.2, 0.2]))
LEFT = (np.arange(64) < 32)[None, :, None].repeat(48, 0)


@pytest.fixture
def folder(tmp_path):
    save(LAVA, tmp_path / "set" / "lava_color.png")
    save(np.float32(CRACKS[..., 0]), tmp_path / "set" / "lava_height.png")
    return tmp_path / "set"


def test_bright_parts_glow_in_their_own_colour(folder):
    assert "emission" not in read_exemplar(folder).maps
    exemplar = read_exemplar(folder, ReadOptions(emission=BRIGHT))
    np.testing.assert_allclose(exemplar.maps["emission"], LAVA * CRACKS, atol=0.01)
    assert "emission" in exemplar.estimated


@pytest.mark.parametrize(("mask", "glows"), [(LEFT, LEFT), (CRACKS, CRACKS), (~CRACKS, CRACKS)])
def test_a_mask_of_any_size_says_where_and_one_of_the_crust_is_inverted(folder, mask, glows):
    save(np.float32(mask[..., 0]).repeat(2, 0).repeat(2, 1), path := folder.parent / "where.png")
    exemplar = read_exemplar(folder, ReadOptions(emission=str(path)))
    assert np.median(np.abs(exemplar.maps["emission"] - LAVA * glows).max(2)) < 0.01
    assert ("is black" in exemplar.notes[-1]) == (mask is not glows)


def test_a_missing_mask_is_named(folder):
    with pytest.raises(UserError, match=r"no emission mask at .*gone\.png"):
        read_exemplar(folder, ReadOptions(emission=str(folder / "gone.png")))


@pytest.mark.parametrize(("minutes", "width"), [(5, 1024), (20, 2048)])
def test_a_long_budget_reads_a_large_exemplar_more_finely(tmp_path, minutes, width):
    save(np.random.default_rng(0).random((96, 3072, 3)), tmp_path / "wide.png")
    options = ReadOptions(size=TrainSettings(minutes=minutes).exemplar_size)
    assert read_exemplar(tmp_path / "wide.png", options).width == width
