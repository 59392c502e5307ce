from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nca_engine.automaton import grow, seed_state, step
from nca_engine.cli.main import main
from nca_engine.errors import UserError
from nca_engine.genomes import blended_genomes, with_genome
from nca_engine.importing.importer import import_model
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.lattices.grid import SquareGrid
from nca_engine.micro import dequantised
from nca_engine.model_file import save_model
from nca_engine.printer import enlarged, printed_strips
from tests.random_kinds import random_growth, random_micro, random_multi, random_texture

LAPLACIAN = np.array([[1, 2, 1], [2, -12, 2], [1, 2, 1]])
SOBEL = np.outer([1, 2, 1], [-1, 0, 1])


def correlated(image, kernel):
    return sum(kernel[at] * np.roll(image, np.subtract(1, at), (0, 1)) for at in np.ndindex(3, 3))


def test_a_micro_step_is_the_papers_equation():
    rule, lattice = random_micro(264).rule, SquareGrid(7, 5).lattice
    state = seed_state(rule, lattice, seed=1)
    s = state.reshape(5, 7, 8)
    kernels = [LAPLACIAN] * 4 + [SOBEL] * 2 + [-SOBEL.T] * 2
    p = np.dstack([s, *(correlated(s[..., c], kernel) for c, kernel in enumerate(kernels))])
    parameters = dequantised(rule.micro)
    expected = s + np.dstack([p, np.abs(p)]) @ parameters[:-1] + parameters[-1]
    stepped = step(rule, lattice, state, seed=1, index=0)
    np.testing.assert_allclose(stepped.reshape(s.shape), expected, atol=1e-5)


def test_growth_spreads_from_the_middle_by_one_cell_a_step():
    model = random_growth()
    rule, lattice = replace(model.rule, rate=1.0), flat_canvas(model).lattice
    for steps in range(4):
        living = grow(rule, lattice, seed=0, steps=steps).reshape(16, 16, -1).any(axis=2)
        expected = np.zeros((16, 16), bool)
        expected[8 - steps : 9 + steps, 8 - steps : 9 + steps] = True
        np.testing.assert_array_equal(living, expected)


@pytest.mark.parametrize(
    ("text", "genome"), [("2", (1, 0)), ("0:3", (0.5, 0.5)), ("1:2:0.25", (0.25, 0.75))]
)
def test_a_genome_is_an_index_or_a_blend(text, genome):
    assert with_genome(random_multi(), text).rule.genome == genome


@pytest.mark.parametrize("text", ["4", "-1", "moss", "0:1:2", "0:1:nan", "0:1:0.5:1", ""])
def test_a_bad_genome_is_refused(text):
    with pytest.raises(UserError, match="genome"):
        with_genome(random_multi(), text)


def test_a_graft_grows_each_side_as_its_own_genome_would():
    model, lattice = random_multi(), SquareGrid(32, 8).lattice
    genomes = blended_genomes(model, 1, 2, np.arange(lattice.cells) % 32 >= 16)
    state = seed_state(model.rule, lattice, seed=0)
    for index in range(4):
        state = step(model.rule, lattice, state, seed=0, index=index, genomes=genomes)
    first, second = (
        grow(with_genome(model, text).rule, lattice, seed=0, steps=4) for text in ("1", "2")
    )
    np.testing.assert_allclose(state[8::32], first[8::32], atol=1e-6)
    np.testing.assert_allclose(state[24::32], second[24::32], atol=1e-6)
    assert np.abs(first - second)[:, :3].max() > 0.05


def test_an_enlarged_canvas_keeps_what_was_running():
    rule, small, large = random_texture().rule, SquareGrid(6, 4), SquareGrid(10, 12)
    state = grow(rule, small.lattice, seed=0, steps=3)
    result = enlarged(rule, small, state, large, seed=0)
    np.testing.assert_array_equal(result.reshape(12, 10, -1)[4:8, 2:8].reshape(24, -1), state)
    np.testing.assert_array_equal(result[:40], seed_state(rule, large.lattice, seed=0)[:40])
    with pytest.raises(UserError, match="only grow"):
        enlarged(rule, large, result, small, seed=0)


def test_printed_bands_join_without_a_seam(shared):
    model = import_model(shared / "data/peers/distill_models.json", "bubbly_0101", thumbnail=False)
    strips = printed_strips(replace(model, warm_up=150), 64, 200)
    picture = np.concatenate([maps["albedo"] for maps in strips])
    jumps = np.abs(np.diff(picture, axis=0)).mean(axis=(1, 2))
    unrelated = np.abs(picture[:100] - picture[100:]).mean()
    assert jumps[63::64].mean() < (jumps.mean() + unrelated) / 2 - unrelated / 10


def test_the_print_command_writes_any_length(tmp_path, capsys):
    save_model(random_multi(), tmp_path / "m.nca")
    command = ["print", str(tmp_path / "m.nca"), "-o", str(tmp_path / "long.png"), "--genome", "3"]
    assert main([*command, "--columns", "10", "--rows", "150", "--zoom", "2"]) == 0
    assert main([*command, "--columns", "10000000"]) == 2
    assert "16,384 cells wide" in capsys.readouterr().err
    with Image.open(tmp_path / "long.png") as image:
        assert np.asarray(image).shape == (300, 20, 3)
