"""The C kernels against the numpy reference, and against each other bit for bit."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine import reference, threads
from nca_engine.lattices.base import Lattice, Samples
from nca_engine.model import COORDINATE_COUNTS, Decoder, Rule
from nca_engine.native import kernels, library
from nca_engine.randomness import uniform


def random_case(seed, cells=70, channels=16, hidden=96, filters=3, widths=(32, 32), **decoding):
    rng = np.random.default_rng(seed)

    def normal(*shape, gain=1.0):
        return (rng.normal(size=shape) * gain / np.sqrt(shape[0])).astype(np.float32)

    inputs = (1 + filters) * channels
    rule = Rule(
        normal(inputs, hidden),
        normal(hidden),
        normal(hidden, channels, gain=0.5),
        normal(channels),
        gains=tuple(rng.uniform(0.5, 2, filters)),
        limit=1.5,
        inner_limit=(1.0, 1e30)[seed % 2],
    )
    stencils = rng.normal(size=((cells, 1)[seed % 3 == 0], 7, filters)) / 3
    lattice = Lattice(rng.integers(cells, size=(cells, 7)), stencils)
    local = COORDINATE_COUNTS[decoding.get("coordinates", "none")]
    sizes = [(channels if decoding.get("reads") == "state" else inputs) + local, *widths, 4]
    weights = tuple(normal(*pair, gain=2) for pair in pairwise(sizes))
    decoder = Decoder(weights, tuple(map(normal, sizes[1:])), ("albedo", "height"), **decoding)
    points = 2 * cells + 1
    samples = Samples(
        rng.integers(cells, size=(points, 5)),
        rng.dirichlet(np.ones(5), points),
        cells,
        rng.uniform(-1, 1, (points, local)),
    )
    return rule, lattice, decoder, samples, rng.uniform(-1, 1, (cells, channels)).astype("f4")


cases = st.builds(
    random_case,
    st.integers(0, 1000),
    cells=st.integers(1, 150),
    channels=st.integers(1, 40),
    hidden=st.integers(1, 100),
    filters=st.sampled_from([3, 4]),
    widths=st.lists(st.integers(1, 50), max_size=3),
    reads=st.sampled_from(["state", "perception"]),
    coordinates=st.sampled_from(list(COORDINATE_COUNTS)),
)


def long_run(case, steps):
    rule, lattice, decoder, samples, state = case
    for index in range(steps):
        state = kernels.step(rule, lattice, state, 7, index, None)
    features = kernels.cell_features(rule, decoder, lattice, state)
    return state.tobytes() + kernels.decode(decoder, features, samples).tobytes()


@settings(max_examples=40)
@given(cases, st.booleans())
def test_kernels_match_the_reference(case, with_rates):
    rule, lattice, decoder, samples, state = case
    rates = np.linspace(0, 2, lattice.cells, dtype="f4") if with_rates else None
    results = []
    for backend in (kernels, reference):
        features = backend.cell_features(rule, decoder, lattice, state)
        stepped = backend.step(rule, lattice, state, 3, 5, rates)
        results.append((stepped, features, backend.decode(decoder, features, samples)))
    for got, expected in zip(*results, strict=True):
        np.testing.assert_allclose(got, expected, atol=2e-4)


@settings(max_examples=8)
@given(cases)
def test_every_instruction_set_gives_the_same_bits(case):
    results = set()
    for path in library.supported_paths():
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("LIVING_TEXTURES_KERNELS", path)
            results.add(long_run(case, 20))
    assert len(results) == 1


def test_every_thread_count_gives_the_same_bits():
    case, results = random_case(1, cells=9001), set()
    try:
        for count in (1, 2, 3, 4):
            threads.set_threads(count)
            results.add(long_run(case, 5))
    finally:
        threads.set_threads(None)
    assert len(results) == 1


def test_the_sine_is_accurate():
    angles = np.linspace(-200, 200, 20_001, dtype="f4")[:, None]
    one, zero = np.ones((1, 1), "f4"), np.zeros(1, "f4")
    decoder = Decoder((one, one), (zero, zero), ("height",), reads="state")
    samples = Samples(np.arange(len(angles))[:, None], np.ones_like(angles), len(angles))
    sines = kernels.decode(decoder, angles, samples)
    assert np.abs(sines - np.sin(angles.astype(float))).max() < 3e-7


def test_masks_are_even_and_unrelated():
    draws = np.array([uniform(seed, step, 20_000) for seed in (0, 1) for step in (0, 1, 2)])
    draws = np.vstack([draws, np.roll(draws[0], 1)])
    assert np.abs((draws < 0.5).mean(axis=1) - 0.5).max() < 0.015
    assert np.abs(np.corrcoef(draws) - np.eye(len(draws))).max() < 0.03


def test_bad_shapes_and_indices_never_reach_c():
    rule, lattice, decoder, samples, state = random_case(1)
    features = kernels.cell_features(rule, decoder, lattice, state)
    for call in (
        lambda: Lattice(lattice.neighbours + 1, lattice.stencils),
        lambda: Samples(samples.cells - 1, samples.weights, lattice.cells),
        lambda: kernels.step(rule, lattice, state[1:], 0, 0, None),
        lambda: kernels.step(rule, lattice, state, 0, 0, np.ones(3)),
        lambda: kernels.step(rule, random_case(1, filters=4)[1], state, 0, 0, None),
        lambda: kernels.step(replace(rule, w1=rule.w1[16:]), lattice, state, 0, 0, None),
        lambda: kernels.cell_features(rule, replace(decoder, reads="state"), lattice, state),
        lambda: kernels.decode(decoder, features[1:], samples),
        lambda: kernels.decode(replace(decoder, coordinates="waves"), features, samples),
    ):
        with pytest.raises(ValueError):
            call()
