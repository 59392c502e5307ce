"""A sequence that the release began is carried on."""

import sys
import zipfile

import numpy as np

from tests.batches import contents
from tests.programs import run
from tests.release.pictures import FIXTURES, SEQUENCE, command_words


def test_the_command_line_keeps_the_finished_frames(tmp_path, repository):
    """The ledger knows its mesh by the vertices' order, which trimesh takes from numpy's sort.

    That sort breaks ties by the processor's instructions, so use the plain one, as the fixture did.
    """
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(extensions)}
    with zipfile.ZipFile(FIXTURES / "interrupted.zip") as archive:
        archive.extractall(tmp_path / "resumed")
    finished = tmp_path / "resumed" / "albedo_0002.png"
    (tmp_path / "link").hardlink_to(finished)
    for folder in ("resumed", "whole"):
        words = [*command_words(SEQUENCE), "-o", tmp_path / folder]
        run(sys.executable, "-m", "nca_engine", *words, cwd=repository, variables=plain)
    assert finished.samefile(tmp_path / "link")
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
