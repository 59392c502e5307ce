import contextlib
import io
import os
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.automaton import step
from nca_engine.errors import UserError
from nca_engine.importing.checkpoints import Checkpoint
from nca_engine.importing.importer import import_model
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.lattices.triangles import world_lattice
from nca_engine.thumbnails import canvas_maps

torch = pytest.importorskip("torch")


def saved(value, **options):
    buffer = io.BytesIO()
    torch.save(value, buffer, **options)
    return buffer.getvalue()


def with_pickle(data, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            entry = source.read(name)
            target.writestr(name, change(entry) if name.endswith("data.pkl") else entry)
    return buffer.getvalue()


def meshnca():
    torch.manual_seed(0)
    layers = {"fc1": torch.nn.Linear(80, 32), "fc2": torch.nn.Linear(32, 16)}
    layers["adaptation_mlp"] = torch.nn.Sequential(layers["fc1"], torch.nn.ReLU(), layers["fc2"])
    return torch.nn.ModuleDict(layers).state_dict()


def imported(tmp_path, data):
    (tmp_path / "weights.pth").write_bytes(data)
    return import_model(tmp_path / "weights.pth", thumbnail=False)


@pytest.mark.parametrize("protocol", [2, 4])
def test_tensors_read_as_torch_reads_them(protocol):
    base = torch.arange(24.0).reshape(4, 6)
    tensors = {
        "view": base[1:, ::2].T,
        "parameter": torch.nn.Parameter(base),
        "scalar": torch.tensor(3),
        **{str(kind): base.to(kind) for kind in (torch.half, torch.bfloat16, torch.double)},
    }
    read = Checkpoint(saved(tensors, pickle_protocol=protocol), "file").tensors
    assert read.keys() == tensors.keys()
    for key, tensor in tensors.items():
        np.testing.assert_array_equal(read[key], tensor.detach().float().numpy())


def test_a_meshnca_checkpoint_from_a_gpu_steps_by_the_published_formula(tmp_path):
    weights = meshnca()
    on_gpu = with_pickle(saved(weights), lambda p: p.replace(b"\3\0\0\0cpu", b"\6\0\0\0cuda:0"))
    assert b"cuda:0" in on_gpu
    model = imported(tmp_path, on_gpu)
    random = np.random.default_rng(0)
    positions, state = random.normal(size=(4, 3)), random.normal(size=(4, 16)).astype(np.float32)
    lattice = world_lattice(np.tile(np.arange(4), (4, 1)), positions, mean=False)
    stepped = step(replace(model.rule, rate=1.0), lattice, state, seed=0, index=0)

    blocks = np.zeros((4, 16))
    for other in (1, 2, 3):
        edge = positions[other] - positions[0]
        x, y, z = edge / np.linalg.norm(edge)
        blocks += np.outer([1, y, z, x], state[other] - state[0])
    w = {key: tensor.numpy() for key, tensor in weights.items()}
    hidden = np.maximum(w["fc1.weight"] @ np.append(blocks, state[0]) + w["fc1.bias"], 0)
    expected = state[0] + w["fc2.weight"] @ hidden + w["fc2.bias"]
    np.testing.assert_allclose(stepped[0], expected, atol=1e-5)


def test_meshnca_maps_are_the_published_channels(tmp_path):
    model = imported(tmp_path, saved(meshnca()))
    canvas = flat_canvas(model, 4, 4)
    state = np.tile(np.arange(16, dtype=np.float32) / 100, (canvas.lattice.cells, 1))
    maps = canvas_maps(model, canvas, state, 1, 1)
    channels = {name: np.rint(100 * value[0, 0] - 50).tolist() for name, value in maps.items()}
    assert channels == {
        "albedo": [0, 1, 2],
        "height": [6],
        "normal": [7, 8, 9],
        "roughness": [10],
        "ao": [11],
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fc1.bias": None}, "'fc1.bias' is missing"),
        ({"fc2.bias": None}, "'fc2.bias' nor a siren.pth"),
        ({"fc1.weight": torch.zeros(32, 79)}, r"'fc1.weight' has shape \(32, 79\).*\(32, 80\)"),
        ({"fc2.weight": torch.zeros(16)}, "'fc2.weight' has shape"),
        ({"fc1.bias": torch.full([32], torch.nan)}, "'fc1.bias' holds a value that is not a num"),
        ({"epoch": 7}, "'epoch' is a int, not a tensor"),
        ({"fc1.bias": [0.0] * 32}, "'fc1.bias' is a list, not a tensor"),
        ({"huge": torch.zeros(1).expand(10**5, 10**5)}, "over the limit"),
    ],
)
def test_a_faulty_checkpoint_is_refused_by_name(tmp_path, change, message):
    weights = {key: value for key, value in (meshnca() | change).items() if value is not None}
    with pytest.raises(UserError, match=message):
        imported(tmp_path, saved(weights))


def test_a_pickled_call_is_named_and_never_made(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    with pytest.raises(UserError, match=r"'extra' is a '\w+.mkdir', not a tensor"):
        imported(tmp_path, saved(meshnca() | {"extra": MakesAFolder()}))
    assert not (tmp_path / "made").exists()


def test_a_whole_module_and_the_old_format_say_how_to_save(tmp_path):
    old = saved(meshnca(), _use_new_zipfile_serialization=False)
    for data in (saved(torch.nn.Linear(2, 2)), old, b""):
        with pytest.raises(UserError, match=r"state_dict\(\)"):
            imported(tmp_path, data)


@given(st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_damaged_pickle_is_refused_or_gives_float_arrays(edits):
    def damage(pickled):
        pickled = bytearray(pickled)
        for at, byte in edits:
            pickled[at % len(pickled)] = byte
        return bytes(pickled)

    with contextlib.suppress(UserError):
        tensors = Checkpoint(with_pickle(saved(meshnca()), damage), "file").tensors
        assert all(tensor.dtype == np.float32 for tensor in tensors.values())
