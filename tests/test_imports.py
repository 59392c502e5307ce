"""Imports run one way, addon → shader_nodes → nca_engine, as Blender's extensions require."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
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
    broken = [f for p in paths for f in faults(p.relative_to(ROOT), p.read_text("utf-8"))]
    assert paths
    assert broken == []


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


ORDERS = {
    "nca_engine": "cli batch options texture,training layer baking placement volumes drawing "
    "timeline quilting,spreading drifting automaton lattices native",
    "addon": "ui,handlers,command_line training actions live graphics,controls "
    "materials,library scene properties",
    "nca_engine.training": "trainer descent recipes losses features,views,trainable",
}


def module_graph():
    """Which of our modules each imports, inside functions and for types too."""
    paths = [p.relative_to(ROOT) for layer in LAYERS for p in (ROOT / layer).rglob("*.py")]
    modules = {
        tuple(p for p in path.with_suffix("").parts if p != "__init__"): path for path in paths
    }
    return {
        module: {
            name if name in modules else name[:-1]
            for relative, name in imported_names(path, (ROOT / path).read_text("utf-8"))
            if relative
        }
        for module, path in modules.items()
    }


def within(graph, package):
    """The imports between the files and folders that lie directly in `package`."""
    depth, edges = len(package), defaultdict(set)
    for module, targets in graph.items():
        for target in targets:
            if module[:depth] == target[:depth] == package and module[depth:] and target[depth:]:
                edges[module[depth]] |= {target[depth]} - {module[depth]}
    return edges


def test_no_files_and_no_folders_import_in_a_circle():
    graph = module_graph()
    for edges in (graph, *(within(graph, package) for package in graph)):
        TopologicalSorter(edges).prepare()


def test_a_circle_through_a_folder_is_caught():
    graph = {("a", "x", "one"): {("a", "y", "two")}, ("a", "y", "three"): {("a", "x", "four")}}
    with pytest.raises(CycleError):
        TopologicalSorter(within(graph, ("a",))).prepare()


@pytest.mark.parametrize("package", ORDERS)
def test_imports_point_right(package):
    ranks = {n: at for at, names in enumerate(ORDERS[package].split()) for n in names.split(",")}
    edges = within(module_graph(), tuple(package.split(".")))

    def reached(name):
        return edges[name].union(*map(reached, edges[name]))

    assert set(ranks) <= {*edges}.union(*edges.values())
    assert [(a, b) for a in ranks for b in reached(a) if ranks.get(b, 99) < ranks[a]] == []


def test_no_two_public_classes_share_a_name():
    sources = [path.read_text("utf-8") for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]
    names = Counter(re.findall(r"^class ([A-Z]\w*)", "\n".join(sources), re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []
