"""Sorting file names into sets.

A material's own name may hold a tag, as in Metal_Rough_Wall_color. So every tag in a name gives one
reading, as a map of the set that the other words name, and the reading of the fullest set wins.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from .sources import path_parts
from .tags import ALBEDO, CONVENTIONS, ROLES, UNREAL_ROLES, UNTAGGED, Role

_WORD = re.compile(
    r"(?i:open_?gl|direct_?x|(?:var|lod)\d+|(?:8|16|32)[-_ ]?bits?)"
    r"|\d+[kK](?![a-z])|\d+x\d+|\d+|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_A-Za-z]+"
)
_RESOLUTION = re.compile(r"(\d{1,2})k|(256|512|1024|2048|4096|8192|16384)(?:x\d+)?")
_QUALIFIER = re.compile(r"jpe?g|png|exr|tiff?|tga|maps?|hires|(var|lod)\d+|\d+bits?")
_JOINED_NORMAL = re.compile(r"(?i)(normal|nor|nrm)(opengl|directx|gl|dx)")
_JOINED_SUFFIX = re.compile(r"(?i)(disp|displacement|height|nrm|normal|bump)(?:16|map)(?!\d|bit)")
_MASK_MAP = re.compile(r"(?i)mask[-_ ]?map")  # Unity's, where "map" is no mere qualifier
_COPY_MARK = re.compile(r"(?i)(\s*\(\d{1,3}\)|( -)? copy( \d+)?)+$")
_COLOUR_SPACE = re.compile(
    r"(?i)(?<=.)([-_ .]+(utility|aces|input|generic|scene|lin))*"
    r"([-_ .]+(raw|srgb([-_ ]+(texture|tx))?|linear|non[-_ ]?colou?r|acescg|rec\.?709)){1,3}"
    r"(?=([._]1\d{3})?$)"
)
_LONGEST_TAG = 3


@dataclass(frozen=True)
class Reading:
    """One way to understand a file's name."""

    file: str
    role: Role
    key: tuple[str, str]  # the set's folder and name, in a form to compare
    words: tuple[str, ...]  # of the set's name
    resolution: int  # 0 if the name gives none
    convention: str  # of a normal map, or "auto"

    @property
    def title(self) -> str:
        """The set's name, with the separators that it has in the file's if it is whole there."""
        pattern = r"[\W_]*".join(map(re.escape, self.words))
        whole = re.search(pattern, unicodedata.normalize("NFC", path_parts(self.file)[-1]))
        return whole.group() if whole else "_".join(self.words)


def copy_mark(file: str) -> str:
    """What a browser or a file manager has added to a name that was taken, such as " (1)"."""
    mark = _COPY_MARK.search(PurePosixPath(file).stem)
    return mark.group() if mark else ""


def sort_into_sets(files: Iterable[str]) -> list[list[Reading]]:
    """Group image files. One that belongs with no other is a group of its own."""
    candidates = [list(_readings(file)) for file in files]
    roles = defaultdict(set)
    for readings in candidates:
        for reading in readings[:-1]:
            if reading.role.channels:
                roles[reading.key].add(reading.role)
    groups = defaultdict(list)
    for readings in candidates:
        best = max(readings, key=lambda reading: len(roles[reading.key]))
        groups[best.key].append(best)
    return list(groups.values())


def _readings(file: str) -> Iterator[Reading]:
    """Likeliest first: later tags, then longer ones. The last takes no word as a tag."""
    *folders, name = path_parts(file)
    stem = _COPY_MARK.sub("", PurePosixPath(name).stem)
    words = _words(_MASK_MAP.sub(" maskmap ", _COLOUR_SPACE.sub("", stem)))
    folder_words = _words("/".join(folders))
    folder = _comparable(word for word in folder_words if not _is_qualifier(word))
    sizes = [size for word in folder_words + words if (size := _resolution(word))]
    marks = [CONVENTIONS[mark] for word in words if (mark := _comparable([word])) in CONVENTIONS]
    words = [word for word in words if not _is_qualifier(word)]

    def reading(role: Role, rest: list[str]) -> Reading:
        key = folder, _comparable(rest)
        return Reading(file, role, key, tuple(rest), [0, *sizes][-1], ["auto", *marks][-1])

    if name[:2].upper() == "T_" and words and (role := UNREAL_ROLES.get(words[-1].lower())):
        yield reading(role, words[:-1])
    for stop in range(len(words), 0, -1):
        for start in range(max(0, stop - _LONGEST_TAG), stop):
            if role := ROLES.get(_comparable(words[start:stop])):
                yield reading(role, words[:start] + words[stop:])
                # Poly Haven numbers a set's colourways: cloth_col_1 and cloth_col_2.
                if role is ALBEDO and "".join(words[stop:]).isdecimal():
                    yield reading(role, words[:start])
    yield reading(UNTAGGED, [word for word in _words(stem) if not _is_qualifier(word)])


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFC", text)
    return _WORD.findall(_JOINED_SUFFIX.sub(r"\1 ", _JOINED_NORMAL.sub(r"\1 \2", text)))


def _comparable(words: Iterable[str]) -> str:
    return "".join(filter(str.isalnum, "".join(words).casefold()))


def _resolution(word: str) -> int:
    match = _RESOLUTION.fullmatch(word.lower())
    return 0 if not match else 1024 * int(match[1]) if match[1] else int(match[2])


def _is_qualifier(word: str) -> bool:
    word = _comparable([word])
    return bool(word in CONVENTIONS or _resolution(word) or _QUALIFIER.fullmatch(word))
