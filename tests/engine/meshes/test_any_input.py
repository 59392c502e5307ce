"""Any file gives a mesh or a refusal. `tools/fuzz_parsers.py` searches for longer."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.errors import UserError
from nca_engine.meshes.loading import load_mesh
from nca_engine.meshes.polygons import triangulated
from tests.mesh_files import sound_mesh_files

SOUND = sound_mesh_files()
ODD = [b"", b"-1", b"0", b"1e999", b"nan", b"99999999", b"4294967296", b"9" * 30, b"[]", b"null"]


@pytest.mark.parametrize("name", SOUND)
@settings(max_examples=60)
@given(data=st.data())
def test_a_changed_file_gives_a_sound_mesh_or_a_refusal(tmp_path_factory, name, data):
    file, path = bytearray(SOUND[name]), tmp_path_factory.getbasetemp() / name
    numbers = [match.span() for match in re.finditer(rb"\d+", file[:3000])]
    places = st.integers(0, len(file) - 1)
    for place, byte in data.draw(st.lists(st.tuples(places, st.integers(0, 255)), max_size=3)):
        file[place] = byte
    if numbers and data.draw(st.booleans()):
        file[slice(*data.draw(st.sampled_from(numbers)))] = data.draw(st.sampled_from(ODD))
    path.write_bytes(file)
    with contextlib.suppress(UserError):
        mesh = load_mesh(path)
        assert np.isfinite(mesh.vertices[mesh.triangles]).all()
        assert np.isfinite(mesh.corner_normals).all()


@pytest.mark.parametrize("name", SOUND)
def test_the_files_that_are_changed_are_sound(tmp_path, name):
    (tmp_path / name).write_bytes(SOUND[name])
    assert load_mesh(tmp_path / name).area > 0


def test_a_long_spiral_is_split_without_a_fold():
    angles = np.linspace(0, 40 * np.pi, 2000)
    outer, inner = ((angles + offset) * np.exp(1j * angles) for offset in (4, 1))
    outline = np.concatenate([outer, inner[::-1]])
    points = np.stack([outline.real, outline.imag, 0 * outline.real], axis=1)
    a, b, c = outline[triangulated(points, np.array([len(points)]))].T
    areas = ((b - a).conj() * (c - a)).imag / 2
    assert areas.min() >= 0
    assert areas.sum() == pytest.approx((outline.conj() * np.roll(outline, -1)).imag.sum() / 2)
