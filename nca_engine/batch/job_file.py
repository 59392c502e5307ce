"""Reading a TOML job file into jobs that know their place in it."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import UserError
from ..suggestions import did_you_mean

MAX_BYTES = 16 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEADER = re.compile(r"\s*\[\[?\s*([\w.-]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*=""")
_CONTROL = re.compile(r"[\x00-\x1f]")
_BACKSLASHES = (
    "A backslash between double quotes starts an escape in TOML. "
    "Write paths with forward slashes, or between single quotes."
)


@dataclass(frozen=True)
class Entry:
    value: Any
    place: str  # such as "jobs.toml, line 7"
    inherited: bool = False  # from [defaults]


@dataclass(frozen=True)
class Job:
    number: int  # from 1
    place: str
    folder: Path  # what its paths are relative to
    entries: dict[str, Entry]

    def texts(self, key: str) -> list[str]:
        """The key's text or list of texts, and nothing if it is absent."""
        if key not in self.entries:
            return []
        entry = self.entries[key]
        texts = entry.value if isinstance(entry.value, list) else [entry.value]
        if not texts or not all(isinstance(text, str) and text for text in texts):
            raise UserError(f"{entry.place}: {key} must be text between quotes, and not empty.")
        return texts

    def text(self, key: str) -> str:
        texts = self.texts(key)
        if len(texts) > 1:
            raise UserError(f"{self.entries[key].place}: give one {key}, and a job for each.")
        return texts[0] if texts else ""


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Give a TOML job file.") from error
    if len(data) > MAX_BYTES:
        raise UserError(f"{path} is over {MAX_BYTES >> 20} MB. Use globs, or several job files.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{path.name}, line {line}: this is not UTF-8 or UTF-16 text, so its accents would "
            "be a guess. Save the file as UTF-8."
        ) from error
    return re.sub(r"\r+\n?", "\n", text)


def _document(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines, match = text.rstrip().split("\n"), re.search(r"at line (\d+)", str(error))
        number = min(int(match[1]), len(lines)) if match else len(lines)
        line = lines[number - 1]
        if "\\" in line:
            advice = _BACKSLASHES
        elif re.search("[“”‘’\u00a0]", line):
            advice = "It has curly quotes or no-break spaces: retype it in a plain text editor."
        else:
            advice = 'Start each job with [[job]], and write its lines as key = "text" or key = 1.'
        problem = str(error).partition(" (at ")[0]
        raise UserError(f"{name}, line {number} is not TOML ({problem}). {advice}") from error


def _line_numbers(text: str) -> dict[tuple[str, int, str], int]:
    """By table, which of its kind, and key, which is "" for the header. tomllib keeps none."""
    numbers: dict[tuple[str, int, str], int] = {}
    counts: dict[str, int] = {}
    table = ("", 1)
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            counts[header[1]] = counts.get(header[1], 0) + 1
            table = (header[1], counts[header[1]])
            numbers[(*table, "")] = number
            owner, _, inner = header[1].partition(".")
            numbers.setdefault((owner, counts.get(owner, 1), inner), number)
        elif key := _KEY.match(line):
            numbers.setdefault((*table, key[1]), number)
    return numbers


def _entry(value: Any, place: str, *, inherited: bool) -> Entry:
    """In "props\\new.glb" the backslash is valid TOML, and silently gives a line break."""
    texts = value if isinstance(value, list) else [value]
    if any(isinstance(text, str) and _CONTROL.search(text) for text in texts):
        raise UserError(f"{place}: {value!r} holds a control character. {_BACKSLASHES}")
    return Entry(value, place, inherited)


def read_jobs(path: Path) -> list[Job]:
    """The file's jobs, each with the defaults filled in. Their keys are not yet checked."""
    text = _text(path)
    document, numbers = _document(text, path.name), _line_numbers(text)

    def place(table: str, index: int, key: str = "") -> str:
        number = numbers.get((table, index, key)) or numbers.get(("", 1, table))
        return f"{path.name}, line {number}" if number else f"{path.name}, {table} {index}"

    def entries(table: str, index: int, values: dict[str, Any]) -> dict[str, Entry]:
        return {
            key.replace("-", "_"): _entry(value, place(table, index, key), inherited=table != "job")
            for key, value in values.items()
        }

    for name, value in document.items():
        if name not in ("defaults", "job"):
            is_table = isinstance(value, dict | list)
            hint = did_you_mean(name, ("defaults", "job")) if is_table else "Put it in [defaults]."
            raise UserError(f"{place(name, 1)}: {name!r} does not belong at the top. {hint}")
    defaults, tables = document.get("defaults", {}), document.get("job")
    if not isinstance(defaults, dict):
        raise UserError(f"{place('defaults', 1)}: write [defaults], with single brackets.")
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise UserError(f"{path.name} has no jobs. Start each with [[job]], in double brackets.")

    inherited, folder = entries("defaults", 1, defaults), path.absolute().parent
    return [
        Job(number, place("job", number), folder, inherited | entries("job", number, table))
        for number, table in enumerate(tables, 1)
    ]
