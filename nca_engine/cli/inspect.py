"""Show which file of an exemplar becomes which map, before any training.

With -o, also write the maps that a model would learn, named as a bake names them.
"""

import argparse
from pathlib import Path

from ..baking.images import image_name, write_image
from ..baking.record import Record
from ..console import Report, note, progress_bar
from ..drawing.packing import FileOptions, file_packings, packed
from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..exemplars.fit import is_cut_out
from ..exemplars.reading import read_exemplar
from ..exemplars.survey import Survey, survey_exemplar
from ..options.exemplars import ReadRequest, fit_warning, read_options
from ..options.flags import add_flags, request_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "exemplar",
        type=Path,
        metavar="EXEMPLAR",
        help="an image, or a PBR set's folder, its zip or any one of its files",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the maps here")
    add_flags(parser, ReadRequest)


def run(arguments: argparse.Namespace) -> Report:
    options = read_options(request_from(ReadRequest, arguments))
    survey = survey_exemplar(arguments.exemplar, options)
    with progress_bar("Reading") as progress:
        exemplar = read_exemplar(arguments.exemplar, options, progress)
    warning = None if is_cut_out(exemplar.maps) else fit_warning(exemplar, options)
    files = _write(exemplar, survey, arguments.output) if arguments.output else {}
    origins = {name: _origin(name, exemplar, survey) for name in exemplar.maps}

    tiling = "tiles" if exemplar.tiles else "does not tile"
    lines = [f"{exemplar.name}: {exemplar.width} x {exemplar.height} pixels, {tiling}"]
    lines += [f"  {name:<10} {origin}" for name, origin in origins.items()]
    lines += [f"  {'ignored':<10} {file}: {why}" for file, why in survey.ignored.items()]
    lines += exemplar.notes
    if warning:
        lines.append(f"Warning: {warning}")
    if files:
        lines.append(f"Wrote {', '.join(p.name for p in files.values())} to {arguments.output}")
    facts = {
        "name": exemplar.name,
        "width": exemplar.width,
        "height": exemplar.height,
        "tiles": exemplar.tiles,
        "maps": origins,
        "estimated": exemplar.estimated,
        "ignored": survey.ignored,
        "notes": exemplar.notes,
        "warning": warning,
        "files": files,
    }
    return Report(facts, "\n".join(lines))


def _origin(name: str, exemplar: Exemplar, survey: Survey) -> str:
    if name in exemplar.estimated:
        return "estimated"
    return str(survey.maps.get(name) or survey.colour_alpha)


def _write(exemplar: Exemplar, survey: Survey, folder: Path) -> dict[str, Path]:
    """Sets often name their files as a bake does, so their own folder is refused."""
    homes = {(survey.container / source.file).parent.resolve() for source in survey.maps.values()}
    if folder.resolve() in homes:
        raise UserError(
            f"{folder} holds the exemplar itself, which the maps could overwrite or be taken "
            "for. Choose another folder."
        )
    packings = file_packings(tuple(exemplar.maps), FileOptions())
    names, record = {packing.name: image_name(packing) for packing in packings}, Record(folder)
    with record.delivering([*names.values()]) as staged:
        for name, image in packed(exemplar.maps, packings).items():
            write_image(staged[names[name]], image)
    for message in record.notes:
        note(message)
    return {name: folder / file for name, file in names.items()}
