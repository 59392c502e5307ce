"""The backward kernels against finite differences of the numpy reference."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from nca_engine import reference
from nca_engine.native import gradients
from tests.engine.test_kernels import cases


def check_slope(value, arrays, actual, step):
    """Moving every array along a random direction changes `value` as its gradient says."""
    rng = np.random.default_rng(0)
    moves = [rng.normal(size=array.shape) for array in arrays]
    ahead, behind = (
        value([array + sign * step * move for array, move in zip(arrays, moves, strict=True)])
        for sign in (1, -1)
    )
    terms = [(gradient * move).sum() for gradient, move in zip(actual, moves, strict=True)]
    tolerance = 0.01 * np.abs(terms).sum() + 1e-2
    assert sum(terms) == pytest.approx((ahead - behind) / (2 * step), abs=tolerance)


@settings(max_examples=15)
@given(cases)
def test_the_rollout_gradient(case):
    rule, lattice, _, _, state = case
    rule = replace(rule, limit=1e30, inner_limit=1e30)
    outer = np.random.default_rng(1).normal(size=state.shape).astype("f4")

    def states(arrays):
        first, w1, b1, w2, b2 = arrays
        moved, history = replace(rule, w1=w1, b1=b1, w2=w2, b2=b2), [first]
        for index in range(3):
            history.append(reference.step(moved, lattice, history[-1], 5, index, None))
        return history

    arrays = [state, rule.w1, rule.b1, rule.w2, rule.b2]
    actual = gradients.rollout_backward(rule, lattice, states(arrays)[:-1], outer, seed=5)
    check_slope(lambda moved: (states(moved)[-1] * outer).sum(), arrays, actual, 1e-7)


@settings(max_examples=15)
@given(cases)
def test_the_decoder_gradient(case):
    rule, lattice, decoder, samples, state = case
    features, layers = reference.cell_features(rule, decoder, lattice, state), len(decoder.weights)
    outer = np.random.default_rng(1).normal(size=(len(samples), 4))

    def value(arrays):
        moved = replace(decoder, weights=arrays[1 : 1 + layers], biases=arrays[1 + layers :])
        return (reference.decode(moved, arrays[0], samples) * outer).sum()

    actual = gradients.decode_backward(decoder, features, samples, outer)
    del actual[1]  # that of the coordinates, which training's tests compare with autograd's
    check_slope(value, [features, *decoder.weights, *decoder.biases], actual, 3e-4)
