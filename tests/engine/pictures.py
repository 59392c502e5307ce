"""Small generated pictures and PBR sets, in closed form."""

import struct
import zlib

import numpy as np
from PIL import Image


def levels(values):
    return np.rint(np.clip(values, 0, 1) * 255).astype(np.uint8)


def save(values, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(levels(values)).save(path, **options)
    return path


def waves(width=64, height=64, seed=0, most=5):
    """A seamless height from 0 to 1, and its exact OpenGL normal map."""
    random = np.random.default_rng(seed)
    rows, x = np.mgrid[:height, :width]
    field, right, up = np.zeros((3, height, width))
    for _ in range(6 * most):
        kx, ky = 2 * np.pi * random.integers(2, most + 1, 2) * random.choice((-1, 1), 2)
        kx, ky = kx / width, ky / height
        phase = kx * x - ky * rows + random.uniform(0, 2 * np.pi)
        field, right, up = (
            field + np.sin(phase),
            right + kx * np.cos(phase),
            up + ky * np.cos(phase),
        )
    normal = np.dstack([-right, -up, np.full_like(up, 4 * up.std())])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    return (field - field.min()) / np.ptp(field), 0.5 + 0.5 * normal


def colours(width=64, height=64, seed=1, most=5):
    planes = [waves(width, height, seed + offset, most)[0] for offset in (10, 20, 30)]
    return levels(0.15 + 0.7 * np.dstack(planes)) / 255


def material(width=64, height=64):
    """Maps that 8 bits hold exactly, no two alike."""
    relief, normal = waves(width, height)
    greys = {
        name: waves(width, height, seed)[0]
        for seed, name in enumerate(("roughness", "ao", "metallic", "opacity"), 1)
    }
    maps = {"albedo": colours(width, height), "normal": normal, "height": relief, **greys}
    maps["emission"] = colours(width, height, seed=2)
    return {name: levels(values) / 255 for name, values in maps.items()}


def directx(normal):
    return normal * (1, -1, 1) + (0, 1, 0)


def png_claiming(width, height):
    """A tiny file whose header promises a large image."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBB3x", width, height, 8, 2))
    return (
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(bytes(99))) + chunk(b"IEND")
    )


def agreement(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def assert_same(read, expected, within=1e-5):
    np.testing.assert_allclose(read, np.atleast_3d(expected), atol=within, rtol=0)
