"""The engine's public names and the commands' flags, described as plain JSON."""

import argparse
import ast
import dataclasses
import functools
import importlib
import inspect
import re
from pathlib import Path

COMMANDS = ("list", "info", "inspect", "train", "bake", "import", "export", "print", "batch")

_PRIVATE = ("nca_engine.native", "nca_engine.training", "nca_engine.__main__")
_OF_TRAINING = {"nca_engine.training.trainer": ["train", "Observer", "Progress"]}
_SPECIAL_METHODS = ("__len__", "__call__", "__iter__", "__getitem__")


def _text(value):
    """A value's repr, without the address of a function."""
    return re.sub(r" at 0x\w+", "", repr(value))


def _is_plain(value):
    if isinstance(value, dict):
        return all(map(_is_plain, (*value, *value.values())))
    if isinstance(value, tuple | list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float)


def _parameters(function):
    """[name, kind] for each parameter, and then its default if it has one."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [_text(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(cls):
    members = {}
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        if "nca_engine" not in owner.__module__:
            continue
        if not name.startswith("_") or name in _SPECIAL_METHODS:
            member = vars(owner)[name]
            if isinstance(member, property | functools.cached_property):
                members[name] = None
            elif inspect.isroutine(getattr(cls, name)):
                members[name] = _parameters(getattr(cls, name))
    return members


def described(value):
    if inspect.isclass(value) and "nca_engine" in value.__module__:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        has_init = inspect.isfunction(value.__init__) and not getattr(value, "_is_protocol", False)
        return {
            "parameters": _parameters(value) if has_init else [],
            "fields": [field.name for field in fields],
            "members": _members(value),
        }
    if inspect.isfunction(inspect.unwrap(value)):
        return {"parameters": _parameters(value)}
    return {"value": value} if _is_plain(value) else {}


def _defined_names(path):
    """What a module defines, or imports under its own name again in order to offer it."""
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (n.id for n in ast.walk(target) if isinstance(n, ast.Name))
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if alias.asname == alias.name)


def public_names():
    """{module: {name: description}} of the engine that is on the path."""
    root = Path(importlib.import_module("nca_engine").__file__).parent
    listed = dict(_OF_TRAINING)
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root.parent).with_suffix("").parts
        if not (module := ".".join(parts).removesuffix(".__init__")).startswith(_PRIVATE):
            listed[module] = [name for name in _defined_names(path) if not name.startswith("_")]
    return {
        module: {name: described(getattr(importlib.import_module(module), name)) for name in names}
        for module, names in sorted(listed.items())
    }


def flags(command):
    """{spelling: description} of a command. Positional arguments go by their number."""
    module = command + "_" * (command in ("import", "print"))
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"nca_engine.cli.{module}").add_arguments(parser)
    positionals = [action for action in parser._actions if not action.option_strings]
    return {
        spelling: {
            "dest": action.dest,
            "nargs": action.nargs,
            "required": action.required and action.nargs != "*",
            "default": _text(action.default),
            "type": action.type.__name__ if action.type in (int, float, Path) else None,
            "choices": action.choices and list(action.choices),
        }
        for action in parser._actions
        for spelling in action.option_strings or [str(positionals.index(action))]
    }


def parameter_faults(old, new):
    """Why a call that suited the `old` parameters might not suit the `new`."""
    positional = [parameter for parameter in old if "KEYWORD_ONLY" not in parameter[1]]
    positional = [parameter for parameter in positional if parameter[1] != "VAR_KEYWORD"]
    if [p[:2] for p in new[: len(positional)]] != [p[:2] for p in positional]:
        yield f"the parameters no longer start with {[p[0] for p in positional]}"
    before, now = ({p[0]: p for p in parameters} for parameters in (old, new))
    for name, (_, _, *default) in before.items():
        if name not in now:
            yield f"{name} is gone"
        elif default and now[name][2:] != default:
            yield f"{name} no longer defaults to {default[0]}"
    for name, (_, kind, *default) in now.items():
        if name not in before and not default and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


def faults(old, new):
    """How the description `new` breaks a program that was written against `old`."""
    if "parameters" in old and "parameters" not in new:
        yield "it can no longer be called"
    elif "parameters" in old:
        yield from parameter_faults(old["parameters"], new["parameters"])
    members = new.get("members", {})
    for name in old.get("fields", ()):
        if name not in (*new.get("fields", ()), *members):
            yield f"the field {name} is gone"
    for name, parameters in old.get("members", {}).items():
        if name not in (*members, *new.get("fields", ())):
            yield f"{name} is gone"
        elif (parameters is None) != (members.get(name) is None):
            yield f"{name} has changed between a method and an attribute"
        elif parameters:
            yield from (f"{name}: {why}" for why in parameter_faults(parameters, members[name]))
    if "value" in old and not _includes(new.get("value"), old["value"]):
        yield f"it was {old['value']!r}, and is {new.get('value')!r}"


def _includes(new, old):
    """A list of choices or a table may grow. Any other constant stays."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.items() <= new.items()
    if isinstance(old, list) and isinstance(new, list):
        return new[: len(old)] == old
    return new == old
