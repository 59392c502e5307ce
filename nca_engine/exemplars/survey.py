"""Which file will become which map, from names alone: cheap enough for a panel."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..errors import UserError
from ..images.reading import is_image_name
from ..model import MAP_CHANNELS
from .naming import Reading, copy_mark, sort_into_sets
from .options import WORKING_SIZE as WORKING_SIZE
from .options import ReadOptions
from .sources import folder_files, path_parts, zip_files
from .tags import ALBEDO, PREVIEW, UNTAGGED, UNUSED

PHOTO_ESTIMATES = ("normal", "height", "roughness", "ao")

_SEARCH_DEPTH = 3
_MOST_PREVIEWS = 6  # more loose images than this make a folder of photos
_CHOICES_SHOWN = 12
_LOSSY = (".jpg", ".jpeg", ".jfif", ".webp", ".avif", ".heic", ".heif", ".hif", ".dds")


class SeveralSetsError(UserError):
    """Ask the user, and put one of `choices` in `ReadOptions.set_name`."""

    def __init__(self, problem: str, choices: tuple[str, ...]) -> None:
        shown = ", ".join(choices[:_CHOICES_SHOWN]) + ", ..." * (len(choices) > _CHOICES_SHOWN)
        super().__init__(
            f"{problem}: {shown}. Which one do you mean? Choose one of its files, "
            "or name the set (--set on the command line)."
        )
        self.choices = choices


@dataclass(frozen=True)
class MapSource:
    file: str
    channels: str  # "RGB", one letter of RGBA, or "Y" for grey
    inverted: bool = False
    convention: str = "auto"  # of a normal map, as its name marks it

    def __str__(self) -> str:
        details = [f"{self.channels} channel"] * (self.channels in tuple("RGBA"))
        details += ["inverted"] * self.inverted
        return self.file + (f" ({', '.join(details)})" if details else "")


@dataclass(frozen=True)
class Survey:
    name: str
    container: Path  # the folder or zip that the files are in
    maps: dict[str, MapSource]
    ignored: dict[str, str]  # file: why

    @property
    def is_photo(self) -> bool:
        return len(self.maps) == 1

    @property
    def colour_alpha(self) -> MapSource:
        """Where the opacity is looked for when no file is named for it."""
        return MapSource(self.maps["albedo"].file, "A")

    @property
    def estimated(self) -> tuple[str, ...]:
        if self.is_photo:
            return PHOTO_ESTIMATES
        missing = tuple(name for name in ("normal", "height") if name not in self.maps)
        return missing if len(missing) == 1 else ()


def survey_exemplar(path: Path, options: ReadOptions | None = None) -> Survey:
    """Look over an image, or a set given as its folder, its zip or any one of its files."""
    options = options or ReadOptions()
    if not _exists(path):
        raise UserError(f"There is no {path}. Choose an image, or a PBR set's folder or zip.")
    if path.is_dir():
        files = folder_files(path)
        if sum(map(is_image_name, files)) <= _MOST_PREVIEWS and not any(
            map(_is_set, _groups(files))
        ):
            files = folder_files(path, depth=_SEARCH_DEPTH)
        return _survey_container(path, files, options)
    if path.suffix.lower() == ".zip":
        return _survey_container(path, zip_files(path), options)
    return _survey_file(path, options.size)


def _exists(path: Path) -> bool:
    try:
        return path.is_dir() or path.is_file()
    except OSError:
        return False


def _groups(files: list[str]) -> list[list[Reading]]:
    return sort_into_sets(filter(is_image_name, files))


def _is_set(group: list[Reading]) -> bool:
    """Photos can be named "oak rough" and "oak metal", but hardly "oak normal"."""
    roles = {reading.role for reading in group if reading.role.channels}
    has_shape = any({"normal", "height"} & role.channels.keys() for role in roles)
    return ALBEDO in roles or (len(roles) > 1 and has_shape)


def _survey_file(path: Path, size: int) -> Survey:
    for group in _groups(folder_files(path.parent)):
        chosen = next((r for r in group if path.name == r.file or _same(path, r.file)), None)
        if chosen and _is_set(group):
            survey = _survey_set(path.parent, group, [], chosen.file, size)
            if not survey.is_photo:
                return survey
    return _survey_photo(path.parent, path.name)


def _same(path: Path, sibling: str) -> bool:
    """macOS and Windows find a file by a name in another letter case."""
    return path.name.casefold() == sibling.casefold() and path.samefile(path.parent / sibling)


def _survey_container(container: Path, files: list[str], options: ReadOptions) -> Survey:
    groups, wanted = _groups(files), options.set_name
    sets = [group for group in groups if _is_set(group)]
    if not groups:
        raise UserError(f"{container} holds no images. Choose an image or a PBR set.")
    if not sets:
        photos = tuple(filter(is_image_name, files))
        return _survey_photo(container, _choice(photos, wanted, container))
    labelled = _labelled(sets, container)
    group = labelled[_choice(tuple(labelled), wanted, container)]
    return _survey_set(container, group, files, "", options.size)


def _choice(choices: tuple[str, ...], wanted: str, container: Path) -> str:
    matches = [label for label in choices if not wanted or label.casefold() == wanted.casefold()]
    if wanted in choices:
        return wanted
    if len(matches) != 1:
        problem = f"has no {wanted!r}, only" if wanted else "holds several textures"
        raise SeveralSetsError(f"{container.name} {problem}", choices)
    return matches[0]


def _survey_photo(container: Path, file: str) -> Survey:
    return Survey(PurePosixPath(file).stem, container, {"albedo": MapSource(file, "RGB")}, {})


def _title(group: list[Reading], container: Path) -> str:
    outer = container.resolve().name if container.is_dir() else container.stem
    return group[0].title or [outer, *path_parts(group[0].file)][-2]


def _labelled(sets: list[list[Reading]], container: Path) -> dict[str, list[Reading]]:
    """By title, or by the first file's path where titles repeat."""
    titles = [_title(group, container) for group in sets]
    counts = Counter(titles)
    pairs = zip(titles, sets, strict=True)
    return {title if counts[title] == 1 else group[0].file: group for title, group in pairs}


def _survey_set(
    container: Path, group: list[Reading], files: list[str], chosen: str, size: int
) -> Survey:
    name = _title(group, container)
    sources: dict[str, MapSource] = {}
    for reading in sorted(group, key=lambda reading: _preference(reading, chosen, size)):
        for map_name, channels in reading.role.channels.items():
            inverted = map_name in reading.role.inverted
            source = MapSource(reading.file, channels, inverted, reading.convention)
            sources.setdefault(map_name, source)
    if "albedo" not in sources:
        raise UserError(
            f"The set {name} has no colour map. Put one beside {group[0].file}, "
            "with the same name but ending in _color."
        )
    ignored = dict.fromkeys(filter(is_image_name, files), "not part of this set")
    ignored |= {reading.file: _why_ignored(reading) for reading in group}
    for source in sources.values():
        ignored.pop(source.file, None)
    return Survey(name, container, {m: sources[m] for m in MAP_CHANNELS if m in sources}, ignored)


def _preference(reading: Reading, chosen: str, wanted: int) -> tuple[object, ...]:
    """Lowest is best. A file far above the `wanted` size only takes longer to read."""
    size = reading.resolution or wanted
    return (
        reading.role.second_choice,
        reading.file != chosen,
        copy_mark(reading.file) != copy_mark(chosen),
        ("opengl", "auto", "directx").index(reading.convention),
        (size < wanted, abs(size - wanted)),
        reading.file.lower().endswith(_LOSSY),
        reading.file,
    )


def _why_ignored(reading: Reading) -> str:
    if reading.role in (PREVIEW, UNTAGGED):
        return "a preview"
    if reading.role is UNUSED:
        return "its meaning is unknown, or it is not a map that is learned"
    return f"another file gives the {', '.join(reading.role.channels)}"
