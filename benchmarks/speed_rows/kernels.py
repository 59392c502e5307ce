"""The step and the decoder against a matrix product, plain PyTorch, and one thread."""

import copy

import numpy as np
import torch
from torch.nn import functional

from nca_engine import automaton, decoding, threads
from nca_engine.grit import read_grit
from nca_engine.lattices.tile import periodic_tile
from nca_engine.presets import find_model

from .timing import MODEL, report, typical

model = find_model(MODEL)
rule, decoder = model.rule, model.decoder
tile = periodic_tile(202, 203, seed=0)
lattice, samples = tile.lattice, tile.pixels(1024, 1024)
state = automaton.grow(rule, lattice, seed=0, steps=32)
features = decoding.cell_features(rule, decoder, lattice, state)

neighbours = torch.tensor(lattice.neighbours, dtype=torch.long)
stencils = torch.tensor(lattice.stencils * np.float32(rule.gains)).mT.contiguous()
w1, b1, w2, b2 = map(torch.tensor, (rule.w1, rule.b1, rule.w2, rule.b2))
cells, shares = torch.tensor(samples.cells, dtype=torch.long), torch.tensor(samples.weights)
weights, biases = ([*map(torch.tensor, part)] for part in (decoder.weights, decoder.biases))


def torch_step() -> torch.Tensor:
    s = torch.from_numpy(state)
    z = torch.cat([s[:, None], stencils @ (s[neighbours] - s[:, None])], 1).flatten(1)
    update = torch.addmm(b2, torch.addmm(b1, z, w1).relu_(), w2)
    return (s + (torch.rand(len(s), 1) < rule.rate) * update).clamp_(-rule.limit, rule.limit)


def torch_decode() -> torch.Tensor:
    table = torch.from_numpy(features)
    x = functional.embedding_bag(cells, table, mode="sum", per_sample_weights=shares) + biases[0]
    if decoder.grit is not None:  # which both sides read with our kernel
        x += torch.from_numpy(read_grit(decoder, samples)) @ weights[0][decoder.cell_inputs :]
    for weight, bias in zip(weights[1:], biases[1:], strict=True):
        x = torch.addmm(bias, x.sin_(), weight)
    return x


def step() -> object:
    return automaton.step(rule, lattice, state, seed=0, index=0)


def decode_again() -> np.ndarray:
    """As in every frame after the first, which keeps the grit."""
    return decoding.decode(decoder, features, samples)


def decode() -> np.ndarray:
    return decoding.decode(decoder, features, copy.copy(samples))


assert np.allclose(torch_decode().numpy(), decode(), atol=1e-3)
matrix = np.ones((2048, 2048), np.float32)
limit = 2 * 2048**3 / typical(lambda: matrix @ matrix, 9)

# Only the layers' products count as work: not the stencils, the interpolation or the sines.
step_work = 2 * lattice.cells * rule.rate * (rule.w1.size + rule.w2.size)
per_point = (decoder.weights[0][decoder.cell_inputs :], *decoder.weights[1:])
decode_work = 2 * len(samples) * sum(matrix.size for matrix in per_point)
for name, ours, plain, work, share, lead, repeats in (
    ("Step, 41k cells", step, torch_step, step_work, 0.75, 25, 51),
    ("Decode, 1024²", decode, torch_decode, decode_work, 0.75, 10, 7),
):
    threads.set_threads(1)
    single = typical(ours, repeats)
    threads.set_threads(None)
    seconds, baseline = typical(ours, repeats), typical(plain, repeats // 2)
    rates = f"{work / seconds / 1e9:.0f} of {limit / 1e9:.0f} GFLOP/s"
    times = f"{seconds * 1e3:.1f} ms against"
    report(f"{name} / matrix-product rate", work / seconds / limit, f">= {share}", rates)
    report(
        f"{name}: times PyTorch", baseline / seconds, f">= {lead}", f"{times} {baseline * 1e3:.0f}"
    )
    report(f"{name}: times one thread", single / seconds, ">= 1.7", f"{times} {single * 1e3:.1f}")
again = decode_work / typical(decode_again, 7)
report("Decode again / matrix-product rate", again / limit, ">= 0.75", f"{again / 1e9:.0f} GFLOP/s")
