"""Imports run one way, addon → shader_nodes → nca_engine, as Blender's extensions require."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ("nca_engine", "shader_nodes", "addon")  # lowest first
BLENDER_MODULES = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "addon_utils"}


def imported_names(path, source):
    """(whether relative, dotted name from the root as a tuple) for every import, however deep."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((False, tuple(alias.name.split("."))) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.parts[: -node.level] if node.level else ()
            module = tuple(node.module.split(".")) if node.module else ()
            yield from ((bool(node.level), (*base, *module, alias.name)) for alias in node.names)


def faults(path, source):
    layer = path.parts[0]
    for relative, name in imported_names(path, source):
        top = name[0]
        if not relative and top in (*LAYERS, "tests", "tools"):
            yield f"{path} imports {top} absolutely"
        elif relative and top in LAYERS and LAYERS.index(top) > LAYERS.index(layer):
            yield f"{path} imports {top}, which is above it"
        elif not relative and top in BLENDER_MODULES and layer == "nca_engine":
            yield f"{path} imports {top} in the engine"
        elif not relative and top == "torch" and path.parts[:2] != ("nca_engine", "training"):
            yield f"{path} imports torch outside training"
    if "sys.path." in source:
        yield f"{path} edits sys.path"


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_keeps_to_the_rules(layer):
    paths = sorted((ROOT / layer).rglob("*.py"))
    found = [f for p in paths for f in faults(p.relative_to(ROOT), p.read_text("utf-8"))]
    assert paths
    assert found == []


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("nca_engine/model.py", "def late():\n    import bpy"),
        ("nca_engine/cli/main.py", "from ...addon import panels"),
        ("shader_nodes/material.py", "from .. import addon"),
        ("addon/panels.py", "from nca_engine.model import Model"),
        ("addon/operators/train.py", "import torch.nn"),
        ("addon/panels.py", "sys.path.insert(0, '.')"),
    ],
)
def test_each_kind_of_fault_is_caught(path, source):
    assert len(list(faults(Path(path), source))) == 1
