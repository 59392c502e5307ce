"""Get PyTorch, from stand-in wheels on an index of the tests' own."""

import pytest

from tests.interface.scenes import choose_exemplar
from tests.package_index import package_index, pip_variables, write_wheel


@pytest.fixture
def index(ui, tmp_path):
    """Also on Blender's PATH is a stand-in for NVIDIA's driver."""
    write_wheel(tmp_path, "numpy", "1.0")
    write_wheel(tmp_path, "torch", "3.0+cpu", megabytes=4)
    write_wheel(tmp_path, "torch", "3.0+cu126")
    (driver := tmp_path / "nvidia-smi").write_text("#!/bin/sh\necho 'GeForce GTX 1080, 581.1, 6.1'")
    driver.chmod(0o755)
    with package_index(tmp_path) as index:
        ui.run(
            """
            import os
            environment_before = dict(os.environ)
            for name, value in variables.items():
                os.environ.pop(name, None) if value is None else os.environ.update({name: value})
            os.environ["PATH"] = folder + os.pathsep + os.environ["PATH"]
            C.preferences.system.use_online_access, preferences.pytorch_folder = True, folder
            """,
            variables=pip_variables(PIP_INDEX_URL=index.url),
            folder=str(tmp_path),
        )
        choose_exemplar(ui)
        yield index
        ui.run("bpy.ops.nca.cancel_pytorch(); os.environ.clear()")
        ui.run("os.environ.update(environment_before)")


def cancel_part_way(ui, index):
    index.most_at_once, index.crawls, index.starts = 3 * 10**6, True, []
    ui.click("Get PyTorch")
    ui.wait_until(
        lambda: any(p.stat().st_size > 2e6 for p in index.folder.glob("*/*.downloads/**/*"))
    )
    ui.screenshot("pytorch-downloading")
    ui.click("nca.cancel_pytorch")
    ui.wait_until(lambda: "MB has arrived" in ui.text())
    index.most_at_once = 0


def test_a_cancelled_download_is_discarded_or_resumed(ui, index, tmp_path):
    cancel_part_way(ui, index)
    ui.screenshot("pytorch-cancelled")
    ui.click("nca.discard_pytorch_download")
    assert not any((tmp_path / "LivingTextures").iterdir())

    cancel_part_way(ui, index)
    ui.click("Resume")
    ui.wait_until(lambda: ui.find_all("Train 5 min") and "PyTorch" not in ui.text())
    assert index.starts[1] > 2e6


def test_the_gpu_build_suits_the_card_and_goes_in_the_chosen_folder(ui, index, tmp_path):
    ui.click("Use an Existing Python")
    there = {"place": "PREFERENCES"}
    ui.wait_until(lambda: ui.find_all("Get PyTorch", **there))
    ui.type_into("PyTorch Folder", tmp_path / "Мой диск", **there)
    ui.click("GPU Build", **there)
    assert "For the GeForce GTX 1080" in ui.text("PREFERENCES/WINDOW")
    ui.click("Get PyTorch", **there)
    ui.wait_until(lambda: "PyTorch 3.0+cu126 is installed" in ui.text("PREFERENCES/WINDOW"))
    ui.screenshot("pytorch-installed")
    assert len(list(tmp_path.glob("Мой диск/LivingTextures/*/ready.txt"))) == 1
