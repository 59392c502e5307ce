"""Where a glTF file puts its meshes, as plain nodes: with no instancing extension and no skins."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from .gltf_data import GltfData

Node = dict[str, Any]

_KEPT = ("mesh", "children", "matrix", "translation", "rotation", "scale")
_INSTANCES = "EXT_mesh_gpu_instancing"
_MOST_NODES, _MOST_LEVELS = 200_000, 500


def _parents(nodes: list[Node]) -> dict[int, int]:
    """Nodes that share a child, or that form a loop, would be walked without end."""
    if len(nodes) > _MOST_NODES:
        raise UserError(f"It has more than the limit of {_MOST_NODES:,} objects. Join them.")
    pairs = [(child, at) for at, node in enumerate(nodes) for child in node.get("children", ())]
    level, left = set(range(len(nodes))) - dict(pairs).keys(), len(nodes)
    for _ in range(_MOST_LEVELS):
        left -= len(level)
        level = {child for index in level for child in nodes[index].get("children", ())}
    if left or len(dict(pairs)) < len(pairs):
        raise ValueError("its nodes do not form a tree")
    return dict(pairs)


def _add_instances(
    nodes: list[Node], node: Node, attributes: dict[str, int], data: GltfData
) -> None:
    given = {name.lower(): index for name, index in attributes.items() if name[0] != "_"}
    columns = [data.accessor(index)[: _MOST_NODES + 1].tolist() for index in given.values()]
    mesh, first = {"mesh": node.pop("mesh")}, len(nodes)
    nodes += [mesh | dict(zip(given, row, strict=True)) for row in zip(*columns, strict=True)]
    node["children"] = [*node.get("children", ()), *range(first, len(nodes))]


def _world_matrix(nodes: list[Node], parents: dict[int, int], index: int) -> tuple[Floats, int]:
    """A node's matrix (4, 4), and the root that it hangs from."""
    from trimesh.transformations import quaternion_matrix

    node = nodes[index]
    own = quaternion_matrix(np.roll(node.get("rotation", (0, 0, 0, 1)), 1))
    own[:3, :3] *= node.get("scale", 1)
    own[:3, 3] = node.get("translation", 0)
    own = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else own
    if index not in parents:
        return own, index
    above, root = _world_matrix(nodes, parents, parents[index])
    return above @ own, root


def plain_nodes(header: dict[str, Any], data: GltfData) -> tuple[list[Node], list[int]]:
    """The nodes, and the roots of the scene that is shown."""
    meshes = [{"mesh": index} for index in range(len(header.get("meshes", ())))]
    originals: list[Node] = header.get("nodes") or meshes  # a library of meshes places none
    nodes = [{key: node[key] for key in _KEPT if key in node} for node in originals]
    for node, original in zip(list(nodes), originals, strict=True):
        instances = original.get("extensions", {}).get(_INSTANCES)
        if instances and "mesh" in node and len(nodes) <= _MOST_NODES:
            _add_instances(nodes, node, instances["attributes"], data)
    parents, scenes = _parents(nodes), header.get("scenes")
    every_root = [index for index in range(len(nodes)) if index not in parents]
    roots = list(scenes[header.get("scene", 0)].get("nodes", ())) if scenes else every_root
    # A skinned mesh stands where its joints put it, whatever its own node says.
    for index in [
        at for at, node in enumerate(originals) if "skin" in node and "mesh" in nodes[at]
    ]:
        skin = header["skins"][originals[index]["skin"]]
        own, root = _world_matrix(nodes, parents, index)
        matrix = _world_matrix(nodes, parents, skin["joints"][0])[0]
        if "inverseBindMatrices" in skin:
            matrix = matrix @ data.accessor(skin["inverseBindMatrices"])[0].reshape(4, 4).T
        if root in roots and not np.allclose(matrix, own, atol=1e-4):
            roots.append(len(nodes))
            nodes.append({"mesh": nodes[index].pop("mesh"), "matrix": matrix.T.ravel().tolist()})
    return nodes, roots
