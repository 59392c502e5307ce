"""Writing where the system refuses. CI runs these under Wine too, where open files are locked."""

import os
import sys
import threading

import pytest

from nca_engine import files
from nca_engine.errors import UserError


def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch):
    """As one whose permissions forbid writing does on Windows, where it still seems writable."""
    refusals, really_open = [], os.open

    def refuse(path, *arguments, **options):
        if not os.fspath(path).startswith(str(tmp_path)):
            return really_open(path, *arguments, **options)
        refusals.append(path)
        assert len(refusals) < 100
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(UserError, match="Access is denied"):
        files.ensure_writable(tmp_path)
    assert len(refusals) == 1


def test_proving_a_folder_leaves_nothing_in_it(tmp_path):
    files.ensure_writable(tmp_path / "new")
    assert not any((tmp_path / "new").iterdir())


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path):
    (path := tmp_path / "map.png").write_bytes(b"old")
    with path.open("rb") as viewer:
        (closing := threading.Timer(0.2, viewer.close)).start()
        files.write_bytes(path, b"new")
        closing.join()
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_whole_and_the_error_says_why(tmp_path):
    (path := tmp_path / "map.png").write_bytes(b"old")
    with path.open("rb") as viewer:
        if sys.platform == "win32":
            with pytest.raises(UserError, match="open in another program"):
                files.write_bytes(path, b"new")
        else:
            files.write_bytes(path, b"new")
        assert viewer.read() == b"old"
    assert list(tmp_path.iterdir()) == [path]
