"""Describe a model: its kind, size, maps, credit and how it was trained."""

import argparse
from typing import Any

from ..console import Report
from ..model_file import format_version, load_model
from ..presets import model_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a preset's name or a .nca file")


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def run(arguments: argparse.Namespace) -> Report:
    path = model_path(arguments.model, arguments.extra_folders)
    model = load_model(path)
    facts = {
        "name": model.name or path.stem,
        "kind": model.kind,
        "path": path,
        "format_version": format_version(model),
        "id": model.id,
        "ancestor": model.ancestor,
        "channels": model.rule.channels,
        "rule_parameters": model.rule.parameters,
        "decoder_parameters": model.decoder.parameters,
        "maps": model.decoder.shown_maps,
        "estimated": model.estimated,
        "scan": f"{model.scan.width} x {model.scan.height}" if model.scan else "",
        "cells_across": model.cells_across,
        "warm_up": model.warm_up,
        "suggestions": {k: v for k, v in vars(model.suggestions).items() if v is not None},
        "credit": model.credit,
        "training": model.training,
    }
    texts = {key.replace("_", " "): _as_text(value) for key, value in facts.items()}
    return Report(facts, "\n".join(f"{key:<19} {text}" for key, text in texts.items() if text))
