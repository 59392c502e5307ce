"""Meshes whose geometry and UV maps are known exactly."""

from dataclasses import replace

import numpy as np

from nca_engine.meshes.mesh import Mesh

ISLAND_SIDE = 0.23  # of each of the cube's faces, in UV


def sheet(place, columns=1, rows=1):
    """The surface `place(u, v) -> (x, y, z)` over the unit square, which is also its UV map."""
    u, v = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    index = np.arange(u.size).reshape(u.shape)
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    vertices = np.stack(np.broadcast_arrays(*place(u, v)), axis=-1).reshape(-1, 3)
    return Mesh(vertices, triangles, np.stack([u, v], axis=-1).reshape(-1, 2)[triangles])


def joined(*meshes):
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    return Mesh(
        np.vstack([mesh.vertices for mesh in meshes]),
        np.vstack([mesh.triangles + first for mesh, first in zip(meshes, firsts, strict=False)]),
        np.vstack([mesh.uvs for mesh in meshes]),
    )


def flipped(mesh, which):
    """With the winding of the triangles `which` reversed."""
    triangles, uvs = mesh.triangles.copy(), mesh.uvs.copy()
    triangles[which], uvs[which] = triangles[which, ::-1], uvs[which, ::-1]
    return replace(mesh, triangles=triangles, uvs=uvs)


def plane(divisions=1):
    return sheet(lambda u, v: (u, v, 0), divisions, divisions)


def cylinder(segments=48):
    """Uncapped, 1 m round and high."""
    tau = 2 * np.pi
    return sheet(lambda u, v: (np.cos(tau * u) / tau, np.sin(tau * u) / tau, v), segments)


def sphere(segments=32):
    """A UV sphere of radius 1, with smooth normals."""

    def place(u, v):
        ring = np.sin(np.pi * v)
        return ring * np.cos(2 * np.pi * u), ring * np.sin(2 * np.pi * u), -np.cos(np.pi * v)

    mesh = sheet(place, segments, segments // 2)
    return replace(mesh, normals=mesh.vertices[mesh.triangles])


def torus(segments=32):
    def place(u, v):
        ring = 1 + 0.4 * np.cos(2 * np.pi * v)
        turn = 2 * np.pi * u
        return ring * np.cos(turn), ring * np.sin(turn), 0.4 * np.sin(2 * np.pi * v)

    return sheet(place, segments, segments // 2)


def cube():
    """2 m wide. Face i is triangles 2i and 2i + 1, on an island turned its own way.

    Every other island is mirrored.
    """
    faces = []
    for index, degrees in enumerate((0, 90, 180, 270, 30, 205)):
        axis, sign = index // 2, 1 - 2 * (index % 2)
        face = sheet(lambda u, v, sign=sign: (sign * (2 * u - 1), 2 * v - 1, sign))
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        uvs = ((face.uvs - 0.5) * (sign, 1)) @ np.array([[cosine, sine], [-sine, cosine]])
        uvs = ISLAND_SIDE * uvs + ((index % 3 + 0.5) / 3, (index // 3 + 0.5) / 2)
        faces.append(Mesh(np.roll(face.vertices, axis, axis=1), face.triangles, uvs))
    return joined(*faces)
