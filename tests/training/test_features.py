"""Fetching, reading and running feature networks."""

import http.server
import json
import threading

import numpy as np
import pytest
import torch

from nca_engine.errors import UserError
from nca_engine.exemplars.exemplar import Exemplar
from nca_engine.train_settings import TrainSettings
from nca_engine.training.features.resnet import ResNet
from nca_engine.training.features.weights import find_weights, read_weights
from nca_engine.training.trainer import train


def convolution_and_norm(inputs, outputs, size, stride=1):
    norm = torch.nn.BatchNorm2d(outputs).eval()
    for tensor in norm.state_dict().values():
        tensor.copy_(torch.rand(tensor.shape) + 0.5)
    return torch.nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False), norm


@pytest.mark.parametrize("sizes", [(3, 3), (1, 3, 1)], ids=["basic", "bottleneck"])
@pytest.mark.parametrize("side", [32, 37])
def test_a_resnets_stem_and_block_are_those_of_pytorchs_own_layers(sizes, side):
    torch.manual_seed(0)
    stem, block = convolution_and_norm(3, 8, 7, 2), {}
    for index, size in enumerate(sizes, 1):
        stride = 2 if index == sizes.index(3) + 1 else 1
        block[f"conv{index}"], block[f"bn{index}"] = convolution_and_norm(8, 8, size, stride)
    shortcut = torch.nn.Sequential(*convolution_and_norm(8, 8, 1, 2))
    stage = torch.nn.Sequential(torch.nn.ModuleDict(block | {"downsample": shortcut}))
    weights = torch.nn.ModuleDict({"conv1": stem[0], "bn1": stem[1], "layer2": stage}).state_dict()

    image = torch.randn(1, 3, side, 40)
    first = stem[1](stem[0](image)).relu()
    x = pooled = torch.nn.MaxPool2d(3, 2, 1)(first)
    for index in range(1, len(sizes) + 1):
        x = block[f"bn{index}"](block[f"conv{index}"](x.relu()))
    layers = ResNet(weights, torch.device("cpu"), torch.float32)(image)
    torch.testing.assert_close(layers, [first, (x + shortcut(pooled)).relu()], atol=1e-5, rtol=0)


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """A stand-in for Hugging Face on the loopback address; set `.body` to what it serves."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(server.body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


def test_only_a_whole_download_is_cached(hub, tmp_path):
    header = json.dumps({"w": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]}}).encode()
    whole = len(header).to_bytes(8, "little") + header + np.float32([1, 2]).tobytes()
    notes = []
    for body, online in ((whole, False), (whole[:-4], True), (b"<html>Sign in", True)):
        hub.body = body
        assert find_weights("a/b", tmp_path, online=online, note=notes.append) is None
        assert "patch loss" in notes[-1]
    hub.body = whole
    path = find_weights("a/b", tmp_path, online=True, note=notes.append)
    assert read_weights(path)["w"].tolist() == [1, 2]
    assert find_weights("a/b", tmp_path, online=False, note=notes.append) == path


def test_weights_that_are_not_a_known_network_are_refused(tmp_path):
    grey = Exemplar("grey", {"albedo": np.full((32, 32, 3), 0.5, "f4")})
    torch.save({"w": torch.zeros(2)}, tmp_path / "other.pth")
    (tmp_path / "cut.safetensors").write_bytes(b"\1\2\3")
    for name, message in (
        ("other.pth", "not hold"),
        ("cut.safetensors", "damaged"),
        ("a.pt", "no file"),
    ):
        with pytest.raises(UserError, match=message):
            train([grey], TrainSettings(iterations=1, features=str(tmp_path / name)))
