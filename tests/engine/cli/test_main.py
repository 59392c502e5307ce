import json
import sys

import pytest

from nca_engine.cli.main import main
from nca_engine.model_file import save_model
from tests.programs import run

COMMANDS = ("list", "info", "inspect", "train", "bake", "import", "export", "batch")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_json(command, capsys):
    assert main([command, "--help"]) == 0
    assert "--json" in capsys.readouterr().out
    assert main(["--help"]) == 0
    assert f"    {command} " in capsys.readouterr().out


def test_list_shows_presets_and_the_library_and_passes_over_damage(
    user_library, small_model, capsys
):
    save_model(small_model, user_library / "mine.nca")
    (user_library / "torn.nca").write_bytes(b"PK")
    assert main(["list", "--json"]) == 0
    printed = capsys.readouterr()
    sources = {row["name"]: (row["kind"], row["source"]) for row in json.loads(printed.out)}
    assert (sources["lava"], sources["mine"]) == (("surface", "preset"), ("surface", "library"))
    assert "torn" not in sources
    assert "torn.nca" in printed.err


def test_info_counts_the_rules_parameters(small_model_file, capsys):
    assert main(["info", str(small_model_file), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["kind"], facts["rule_parameters"]) == ("surface", 32 * 16 + 16 + 16 * 8 + 8)
    assert facts["format_version"] >= 1


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["bkae"], "Did you mean 'bake'?"),
        (["info"], "required: MODEL"),
        (["info", "lvaa"], "Did you mean 'lava'?"),
    ],
)
def test_bad_input_gives_one_line_and_code_2(argv, message, capsys):
    assert main([*argv, "--json"]) == 2
    printed = capsys.readouterr()
    assert message in json.loads(printed.out)["error"]
    assert printed.err.count("\n") == 1


def test_a_bake_says_when_it_runs_on_numpy(small_model_file, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    assert main(["bake", str(small_model_file), "-o", str(tmp_path), "--size", "8"]) == 0
    assert "Running on numpy" in capsys.readouterr().err


def test_a_command_starts_without_the_others_libraries(repository):
    script = "import sys; from nca_engine.cli.main import main; main(['list']); print(*sys.modules)"
    modules = set(run(sys.executable, "-c", script, cwd=repository).stdout.split())
    assert "nca_engine.cli.list" in modules
    assert not modules & {"torch", "trimesh", "PIL", "distributed", "nca_engine.cli.bake"}
