"""A sequence that the release began is carried on."""

import zipfile

from nca_engine.cli.main import main
from tests.batches import contents
from tests.release.pictures import FIXTURES, SEQUENCE, command_words


def test_the_command_line_keeps_the_finished_frames(tmp_path):
    with zipfile.ZipFile(FIXTURES / "interrupted.zip") as archive:
        archive.extractall(tmp_path / "resumed")
    finished = tmp_path / "resumed" / "albedo_0002.png"
    (tmp_path / "link").hardlink_to(finished)
    for folder in ("resumed", "whole"):
        assert main([*command_words(SEQUENCE), "-o", str(tmp_path / folder)]) == 0
    assert finished.samefile(tmp_path / "link")
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
