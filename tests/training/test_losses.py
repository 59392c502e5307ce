"""The distances between pictures, against exact answers."""

import numpy as np
import pytest
import torch
from scipy.optimize import linear_sum_assignment

from nca_engine.training.losses.gram import FeatureStatistics
from nca_engine.training.losses.patches import ott_distance
from nca_engine.training.losses.regions import KINDS
from nca_engine.training.losses.spectrum import Spectrum
from nca_engine.training.losses.target import Target
from nca_engine.training.losses.transport import sinkhorn_cost


def test_sinkhorn_comes_close_to_the_exact_assignment():
    rng = np.random.default_rng(0)
    drawn, wanted = rng.normal(size=(200, 12)), rng.normal(0.3, 1.2, size=(200, 12))
    cost = np.square(drawn[:, None] - wanted).sum(2)
    exact = cost[linear_sum_assignment(cost)].mean()
    estimate = sinkhorn_cost(*(torch.tensor(x, dtype=torch.float32) for x in (drawn, wanted)))
    assert float(estimate) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("channels", [1, 3, 9])
def test_ott_sees_a_pattern_and_not_its_place(channels):
    stripes = torch.sin(torch.arange(48.0) * 0.8).expand(channels, 48, 48)
    rng = np.random.default_rng(0)
    shifted = ott_distance(stripes[..., 5:], stripes, 256, rng)
    assert shifted < 0.4 * ott_distance(stripes.mT, stripes, 256, rng)


def test_the_spectrum_tells_direction_strength_and_how_maps_agree():
    noise = torch.randn(3, 256, 256, generator=torch.Generator().manual_seed(0))
    first, second, third = (noise + noise.roll(1, 2)) / 2  # smoother along x

    def distance(*maps):
        spectrum = Spectrum(torch.stack([first, first])[None])
        return [float(spectrum.distance(torch.stack(maps))) for _ in range(20)][-1]

    alike = distance(second, second)
    assert distance(first, first) < 1e-3
    for maps in ((second.T, second.T), (second / 2, second / 2), (second, third)):
        assert distance(*maps) > 4 * alike


def test_the_spectrums_gradient_is_that_of_its_value(monkeypatch):
    monkeypatch.setattr("nca_engine.training.losses.spectrum._MEMORY", 0.0)
    wanted, picture, change = torch.randn(3, 2, 64, 64, generator=torch.Generator().manual_seed(0))
    spectrum, picture = Spectrum(wanted[None]), (picture + picture.roll(1, 1)).requires_grad_()
    change = picture.detach() + change
    spectrum.distance(picture).backward()
    ahead, behind = (spectrum.distance(picture.detach() + step * change) for step in (0.01, -0.01))
    slope = float(ahead - behind) / 0.02
    assert float((picture.grad * change).sum()) == pytest.approx(slope, rel=0.03)


def test_with_memory_pictures_need_only_match_on_average():
    rng, ones = np.random.default_rng(0), torch.ones(1, 2, 4, 4)
    distances = []
    for memory in (0, 0.75):
        statistics = FeatureStatistics([ones], torch.zeros(1, 1, 4, 4).byte(), rng, memory)
        for square in (0.5, 1.5) * 10:
            distance = statistics.distance([ones * square**0.5], torch.eye(KINDS)[0], rng)
        distances.append(float(distance))
    assert distances[0] == pytest.approx(0.5, abs=1e-5)
    assert distances[1] < 0.1


def test_a_vivid_target_makes_more_of_faint_hues_and_gives_its_own_picture_back():
    grey, tint = np.random.default_rng(0).normal(size=(2, 32, 32, 1))
    albedo = np.float32(0.5 + 0.1 * grey + 0.01 * tint * (1, 0, -1))
    plain, vivid = (
        Target({"albedo": albedo}, torch.device("cpu"), tiles=True, vivid=v) for v in (False, True)
    )
    picture = torch.tensor(albedo).permute(2, 0, 1)
    faint, bold = (each.standard(picture) for each in (plain, vivid))
    assert (bold[0] - bold[2]).std() > 2.5 * (faint[0] - faint[2]).std()
    assert float(bold[1].std()) == pytest.approx(float(faint[1].std()), rel=0.02)
    torch.testing.assert_close(vivid.scaled(32), bold, atol=1e-4, rtol=0)
    torch.testing.assert_close(vivid.picture(32), picture, atol=1e-4, rtol=0)
