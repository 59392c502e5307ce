"""Requests: frozen dataclasses whose fields are a command's flags and a job's keys at once."""

import argparse
from collections.abc import Collection
from dataclasses import field, fields
from functools import cache
from typing import Any, TypeVar

_Request = TypeVar("_Request")


def flag(default: Any, help: str, *spellings: str, group: str = "", **options: Any) -> Any:
    """A field that is also a flag: `own_vertices` is `--own-vertices`, unless it has `spellings`.

    `options` go to argparse, but for `rival=True`, of which a group's flags take only one.
    """
    if default is False:
        options["action"] = "store_true"
    metadata = {"spellings": spellings, "group": group, "options": options | {"help": help}}
    return field(default=default, metadata=metadata)


def add_flags(
    parser: argparse.ArgumentParser, request: type[Any], only: Collection[str] | None = None
) -> None:
    group = cache(lambda title: parser.add_argument_group(title) if title else parser)
    rivals = cache(lambda title: group(title).add_mutually_exclusive_group())
    for each in fields(request):
        if each.metadata and (only is None or each.name in only):
            options = dict(each.metadata["options"])
            home = (rivals if options.pop("rival", False) else group)(each.metadata["group"])
            spellings = each.metadata["spellings"] or ("--" + each.name.replace("_", "-"),)
            if spellings[0].startswith("-"):
                options |= {"dest": each.name, "default": each.default}
            home.add_argument(*spellings, **options)


def request_from(request: type[_Request], arguments: object) -> _Request:
    """The request with whichever of its fields the parsed `arguments` have."""
    names = [each.name for each in fields(request)]  # type: ignore[arg-type]
    return request(**{name: getattr(arguments, name) for name in names if hasattr(arguments, name)})


def digested(request: Any, always: Collection[str], never: Collection[str]) -> dict[str, Any]:
    """The values that go into a digest, sorted by name.

    Stored digests were made from the fields in `always`. Any other counts only when it is not at
    its default, so that a new flag leaves finished work finished.
    """
    return {
        each.name: getattr(request, each.name)
        for each in sorted(fields(request), key=lambda each: each.name)
        if each.name in always
        or (each.name not in never and getattr(request, each.name) != each.default)
    }
