import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
from PIL import Image

from nca_engine.model_file import load_model
from tests.install.real_blender import built_zip
from tests.package_index import package_index, write_wheel
from tests.programs import run
from tools import wine

ARTIST, AWKWARD = Path(__file__).with_name("artist.py"), "Мои файлы 素材"

# What depends on the system: the kernels, files and their names, processes, and stored pictures.
ENGINE_TESTS = (
    *("engine/test_kernels.py", "engine/test_files.py", "engine/test_model_file.py"),
    *("engine/baking", "engine/cli", "engine/images/test_writers.py"),
    *("engine/volumes/test_voxels.py", "release/test_engine_pixels.py"),
)


@pytest.fixture(scope="module")
def windows_zip(tmp_path_factory):
    return built_zip(tmp_path_factory.mktemp("dist"), "--platform", "windows-x64")


def test_the_engine(windows_python, windows_zip, repository, tmp_path):
    engine = shutil.unpack_archive(windows_zip, tmp_path) or tmp_path / "nca_engine"
    paths = [f"tests/{name}" for name in ENGINE_TESTS]
    printed = windows_python(
        *("-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", *paths),
        *("-k", "not cloud-"),  # a density's last bit comes from the system's exp and log
        *("--basetemp", wine.windows_path(tmp_path / AWKWARD)),
        cwd=repository,
        PYTHONPATH=wine.windows_path(wine.ENGINE_PACKAGES),
        LIVING_TEXTURES_LIBRARY=wine.windows_path(next(engine.rglob("*.dll"))),
    )
    print(printed)
    assert " passed" in printed


@pytest.fixture(scope="module")
def on_windows(windows_python, windows_zip, repository, tmp_path_factory):
    folder, wheels = tmp_path_factory.mktemp("win") / AWKWARD, tmp_path_factory.mktemp("wheels")
    (folder / "user").mkdir(parents=True)
    photo = Image.open(repository / "sample_assets/exemplars/coral.jpg").resize((128, 128))
    pillow_heif.from_pillow(photo).save(folder / "写真.heic")
    write_wheel(wheels, "torch", "3.0"), write_wheel(wheels, "numpy", "1.0")
    with package_index(wheels) as index:
        windows_python(
            *map(wine.windows_path, (ARTIST, Path(shutil.copy(windows_zip, folder)))),
            cwd=folder,
            BLENDER_USER_RESOURCES=wine.windows_path(folder / "user"),
            PIP_CONFIG_FILE="nul",
            PIP_INDEX_URL=index.url,
            no_proxy="127.0.0.1",
        )
    return folder


@pytest.fixture(scope="module")
def on_linux(extension_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linux")
    (folder / "user").mkdir()
    variables = {"BLENDER_USER_RESOURCES": str(folder / "user")}
    run(sys.executable, ARTIST, extension_zip, cwd=folder, variables=variables)
    return folder


def test_the_zip_reads_exr_and_heic_trains_and_gets_pytorch(on_windows):
    facts = json.loads((on_windows / "facts.json").read_text())
    assert (facts["system"], facts["backend"]) == ("win32", "native")
    assert [shape[2] for shape in facts["pictures"]] == [3, 3]
    assert load_model(on_windows / "模型.nca").training["iterations"] > 0
    assert facts["python"] == r"LivingTextures\py3.11\Scripts\python.exe"


@pytest.mark.parametrize("look", ["GROWN", "SCAN"])
def test_eight_bit_bakes_equal_those_of_linux(on_windows, on_linux, look):
    for kind in ("albedo", "normal", "hra"):
        (path,) = (on_linux / look).rglob(f"*{kind}.png")
        name = path.relative_to(on_linux)
        linux, windows = (np.array(Image.open(each / name)) for each in (on_linux, on_windows))
        assert linux.std() > 10
        np.testing.assert_array_equal(windows, linux)
