"""Train neural cellular automata from photos and PBR sets, and grow them over any mesh."""

import argparse
import importlib
import io
import json
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import NoReturn

from ..console import Report, note
from ..errors import Cancelled, UserError
from ..suggestions import did_you_mean

# Modules are named and not imported, so that a command starts without the others' libraries.
_COMMANDS = {
    "list": ".list",
    "info": ".info",
    "inspect": ".inspect",
    "train": ".train",
    "attach": ".attach",
    "bake": ".bake",
    "tileset": ".tileset",
    "import": ".import_",
    "export": ".export",
    "print": ".print_",
    "batch": ".batch",
}
_RUN_KERNELS = ("train", "bake", "tileset")
_BAD_INPUT = 2
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}. See `{self.prog} --help`.")


def _parser(program: str, commands: Mapping[str, str]) -> argparse.ArgumentParser:
    parser = _Parser(prog=program, description=__doc__)
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module_name in commands.items():
        module = importlib.import_module(module_name, __package__)
        description = module.__doc__ or ""
        command = choices.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(run=module.run)
    return parser


def _parse(argv: list[str], program: str, commands: Mapping[str, str]) -> argparse.Namespace:
    if argv and not argv[0].startswith("-"):
        if argv[0] not in commands:
            raise UserError(f"There is no command {argv[0]!r}. {did_you_mean(argv[0], commands)}")
        commands = {argv[0]: commands[argv[0]]}
    if "--drift" in argv[:-1]:  # argparse would take -1,0,0 for a flag
        at = argv.index("--drift")
        argv = [*argv[:at], f"--drift={argv[at + 1]}", *argv[at + 2 :]]
    return _parser(program, commands).parse_args(argv or ["--help"])


def _mention_fallback() -> None:
    from ..native.library import fallback_reason

    if reason := fallback_reason():
        note(f"Running on numpy, which is slower and grows a different pattern: {reason}.")


def _spare_imports() -> None:
    """trimesh takes a second to load these where they are installed, and reads meshes without.

    Only for a process that does nothing else.
    """
    for name in ("scipy", "networkx"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def _print(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows pipe takes one code page, and a file's name may lie outside it.
        sys.stdout.reconfigure(errors="backslashreplace")
    print(text, flush=True)


def main(
    argv: Sequence[str] | None = None,
    *,
    program: str = "living-textures",
    commands: Mapping[str, str] | None = None,
    extra_folders: Sequence[Path] = (),
) -> int:
    """Run one command and return its exit code.

    `commands` adds or replaces commands, each by the full name of its module. `extra_folders`
    hold more models, and reach a command as `arguments.extra_folders`.
    """
    if argv is None and sys.argv[1:2] == ["bake"]:
        _spare_imports()
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parse(argv, program, {**_COMMANDS, **(commands or {})})
        arguments.extra_folders = tuple(extra_folders)
        if arguments.command in _RUN_KERNELS:
            _mention_fallback()
        with redirect_stdout(sys.stderr):
            report: Report = arguments.run(arguments)
    except SystemExit as stop:  # after --help; Blender wants a code and not an exception
        return int(stop.code or 0)
    except UserError as error:
        note(f"Error: {error}")
        report = Report({"error": str(error)}, "", _BAD_INPUT)
    except (KeyboardInterrupt, Cancelled):
        note("Stopped.")
        report = Report({"error": "Stopped."}, "", _INTERRUPTED)

    if "--json" in argv:
        _print(json.dumps(report.data, indent=2, default=os.fspath))
    elif report.text:
        _print(report.text)
    return report.exit_code
