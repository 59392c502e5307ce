"""The command line in an environment that holds only what the package asks for."""

import sys
from pathlib import Path

import pytest

from tests.batches import contents, kill_midway, studio
from tests.programs import printed_json, run
from tools.environments import executable, install_cpu_torch

pytestmark = pytest.mark.slow

# Bytecode is written as modules are used, which is far quicker than compiling all of torch.
_AS_A_USER = {"PYTHONPATH": None, "PYTHONDONTWRITEBYTECODE": None}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    (path,) = folder.glob("*.whl")
    return path


def install(environment, requirement):
    pip = (executable(environment), "-m", "pip")
    run(*pip, "uninstall", "--yes", "living-textures", cwd=environment)
    run(*pip, "install", "--no-compile", requirement, cwd=environment)

    def living_textures(*arguments, expect=0):
        command = (executable(environment, "living-textures"), *arguments, "--json")
        return printed_json(run(*command, cwd=environment, variables=_AS_A_USER, expect=expect))

    return living_textures


def test_the_wheel_carries_the_presets_and_resumes_a_batch(environment, wheel, tmp_path):
    living_textures = install(environment, wheel)
    presets = {model["name"]: Path(model["path"]) for model in living_textures("list")}
    assert presets["pebbles"].is_relative_to(environment.resolve())

    whole, killed = studio(tmp_path / "whole"), studio(tmp_path / "killed")
    assert living_textures("batch", whole)["done"] == 7
    command = (executable(environment, "living-textures"), "batch", killed)
    kill_midway(command, killed.parent / "out", cwd=environment)
    for shard in ("1/3", "2/3", "3/3"):
        living_textures("batch", killed, "--shard", shard)
    assert contents(killed.parent / "out") == contents(whole.parent / "out")


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.needs("git"))])
def test_it_trains_and_bakes_natively(source, environment, wheel, repository, exemplar, tmp_path):
    install_cpu_torch(executable(environment), "--no-compile")
    # Older pips take a URL after a name and extras only if it has a host.
    clone = repository.as_uri().replace("file://", "git+file://localhost", 1)
    url = wheel.as_uri() if source == "wheel" else clone
    living_textures = install(environment, f"living-textures[train] @ {url}")

    model, mesh = tmp_path / "model.nca", repository / "sample_assets/meshes/vase.obj"
    living_textures("train", exemplar, "-o", model, "--iterations", "3", "--features", "none")
    baked = living_textures("bake", model, mesh, "-o", tmp_path / "out", "--size", "64")
    assert baked["backend"] == "native"
    assert (tmp_path / "out" / "mesh.glb").read_bytes().startswith(b"glTF")
