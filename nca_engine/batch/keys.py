"""A job's keys, read by the parsers of `bake` and `train` so that every option is a key."""

import argparse
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..baking.layers import cue_of
from ..errors import UserError
from ..exemplars.options import BRIGHT
from ..options.baking import BakeRequest, settings_from
from ..options.exemplars import read_options
from ..options.flags import add_flags, request_from
from ..options.training import TrainRequest, train_settings
from ..presets import model_path
from ..suggestions import did_you_mean
from .job_file import Entry, Job

_OWN_KEYS = ("model", "exemplar", "mesh", "objects", "output", "layer")
_ALTERNATIVES = (("model", "exemplar"), ("frame", "frames"))


class _Options:
    """One command's options, by key: `--own-vertices` is `own_vertices`."""

    def __init__(self, parser: argparse.ArgumentParser, *, taken: Iterable[str] = ()) -> None:
        self._parser = parser
        self.actions: dict[str, argparse.Action] = {}
        for action in parser._actions:
            key = action.option_strings[-1][2:].replace("-", "_") if action.option_strings else ""
            if key and key not in _OWN_KEYS:
                self.actions[f"train_{key}" if key in taken else key] = action

    def _words(self, key: str, entry: Entry) -> list[str]:
        action, value = self.actions[key], entry.value
        option = action.option_strings[-1]
        if (action.nargs == 0) != isinstance(value, bool):
            wanted = "true or false, with no quotes" if action.nargs == 0 else "a number or text"
            raise UserError(f"{entry.place}: {key} takes {wanted}.")
        if isinstance(value, bool):
            return [option] * value
        if isinstance(action.nargs, int):
            if not isinstance(value, list) or len(value) != action.nargs:
                raise UserError(f"{entry.place}: {key} takes a list of {action.nargs} values.")
            return [option, *map(str, value)]
        if key == "drift" and isinstance(value, list):
            value = ",".join(map(str, value))
        if isinstance(value, list | dict):
            raise UserError(f"{entry.place}: {key} takes one value. Write a job for each.")
        return [f"{option}={value}"]

    def parse(self, job: Job, *positionals: str) -> argparse.Namespace:
        entries = {key: entry for key, entry in job.entries.items() if key in self.actions}
        words = [word for key, entry in entries.items() for word in self._words(key, entry)]
        try:
            return self._parser.parse_args([*positionals, "--output=.", *words])
        except argparse.ArgumentError as error:
            names = {"/".join(self.actions[key].option_strings): key for key in entries}
            key = names[error.argument_name or ""]
            raise UserError(f"{entries[key].place}: {key}: {error.message}.") from error


@cache
def _options() -> tuple[_Options, _Options]:
    """Of `bake` and of `train`. Where both have one, as with `seed`, training's is `train_seed`."""
    parsers = [argparse.ArgumentParser(add_help=False, exit_on_error=False) for _ in range(2)]
    add_flags(parsers[0], BakeRequest)
    add_flags(parsers[1], TrainRequest)
    baking = _Options(parsers[0])
    return baking, _Options(parsers[1], taken=baking.actions)


def checked(job: Job) -> Job:
    """The job with known keys only, and without the defaults that its own keys replace."""
    baking, training = _options()
    known, entries = (*_OWN_KEYS, *baking.actions, *training.actions), dict(job.entries)
    for key, entry in entries.items():
        if key not in known:
            raise UserError(f"{entry.place}: there is no key {key!r}. {did_you_mean(key, known)}")
    for pair in _ALTERNATIVES:
        if all(key in entries for key in pair):
            inherited = [key for key in pair if entries[key].inherited]
            if len(inherited) != 1:
                raise UserError(f"{entries[pair[1]].place}: give {' or '.join(pair)}, not both.")
            del entries[inherited[0]]
    for key, entry in entries.items():
        if key in training.actions and "exemplar" not in entries and not entry.inherited:
            raise UserError(f"{entry.place}: {key} is for training. Give the job an exemplar.")
    return Job(job.number, job.place, job.folder, entries)


def portable(job: Job, key: str, text: str) -> str:
    """A path as typed on any system, as this one spells it."""
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|\\\\", text):
        raise UserError(
            f"{job.entries[key].place}: {text} is on a Windows drive or share, and this is not "
            "Windows. Give the path relative to the job file."
        )
    try:
        os.fsencode(text)
    except UnicodeEncodeError as error:
        raise UserError(
            f"{job.entries[key].place}: this system's locale cannot spell the path {text}. "
            "Run with a UTF-8 locale, such as LC_ALL=C.UTF-8."
        ) from error
    return os.path.expanduser(text.replace("\\", "/"))


def model_file(job: Job, key: str, extra_folders: Sequence[Path]) -> str:
    text = portable(job, key, job.text(key))
    is_path = "/" in text or text.lower().endswith(".nca")
    try:
        return str(model_path(job.folder / text if is_path else text, extra_folders).absolute())
    except UserError as error:
        raise UserError(f"{job.entries[key].place}: {error}") from error


def bake_arguments(job: Job, extra_folders: Sequence[Path]) -> BakeRequest:
    """The job's bake, with no mesh or output yet. The model is a path, or empty."""
    request = request_from(BakeRequest, _options()[0].parse(job, ""))
    if "model" in job.entries:
        request = replace(request, model=model_file(job, "model", extra_folders))
    try:
        settings = settings_from(request)
        cue_of(settings)
    except UserError as error:
        raise UserError(f"{job.place}: {error}") from error
    if request.threads is not None and request.threads < 1:
        raise UserError(f"{job.entries['threads'].place}: use 1 or more threads.")
    return request


def train_arguments(job: Job, extra_folders: Sequence[Path]) -> TrainRequest:
    """The job's training, with no output yet."""
    exemplars = [job.folder / portable(job, "exemplar", text) for text in job.texts("exemplar")]
    request = replace(request_from(TrainRequest, _options()[1].parse(job)), exemplars=exemplars)
    if "from" in job.entries:
        request = replace(request, start_from=model_file(job, "from", extra_folders))
    if os.path.isfile(weights := job.folder / portable(job, "features", request.features)):
        request = replace(request, features=str(weights))
    if request.emission not in ("", BRIGHT):
        mask = job.folder / portable(job, "emission", request.emission)
        if not os.path.isfile(mask):
            raise UserError(f"{job.entries['emission'].place}: there is no {mask}. Check the path.")
        request = replace(request, emission=str(mask.absolute()))
    try:
        train_settings(request)
        read_options(request)
    except UserError as error:
        raise UserError(f"{job.place}: {error}") from error
    return request
