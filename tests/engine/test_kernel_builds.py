"""Other builds of the kernels: with sanitisers, and for ARM under emulation."""

import os
import subprocess
import sys

import numpy as np
import pytest

from nca_engine.native import build, kernels
from nca_engine.native.packing import PackedDecoder, packed_rule, padded_blocks
from nca_engine.randomness import stream_key
from tests.engine.test_kernels import random_case

STEPS = 30

# Reads the arrays of one case, runs the steps and the decoder, and writes the state and outputs.
DRIVER = """
#include <stdio.h>
#include "step.c"
#include "decode.c"

static void *next(void) {
    int64_t size;
    if (!fread(&size, sizeof size, 1, stdin)) abort();
    void *data = malloc(size + 1);
    if (size && !fread(data, size, 1, stdin)) abort();
    return data;
}

int main(void) {
    int64_t *sizes = next(), *keys = next(), cells = sizes[0], points = sizes[1], steps = sizes[2];
    Rule *rule = next();
    Decoder *decoder = next();
    rule->w1 = next(), rule->b1 = next(), rule->w2 = next(), rule->b2 = next();
    for (int i = 0; i < decoder->layers; i++)
        decoder->weights[i] = next(), decoder->biases[i] = next();
    Lattice lattice = {7, 3, 21};
    Samples samples = {5};
    lattice.neighbours = next(), lattice.stencils = next();
    samples.cells = next(), samples.weights = next();
    float *first = next(), *state = next(), *other = malloc(64 * cells);
    for (int i = 0; i < steps; i++) {
        step_neon(rule, &lattice, state, NULL, keys[i], other, 0, cells);
        memcpy(state, other, 64 * cells);
    }
    float *features = malloc(128 * cells), *out = malloc(16 * points);
    cell_features_neon(rule, &lattice, state, first, 64, 32, features, 0, cells);
    decode_neon(decoder, &samples, features, out, 0, points);
    fwrite(state, 64, cells, stdout), fwrite(out, 16, points, stdout);
}
"""


@pytest.mark.slow
@pytest.mark.needs("qemu-aarch64")
def test_arm_gives_the_same_bits(tmp_path):
    rule, lattice, decoder, samples, state = random_case(1)
    (tmp_path / "driver.c").write_text(DRIVER)
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", "aarch64-linux-musl"]
    options = [*build.FLAGS, "-DKERNEL_PATH=neon", f"-I{build.SOURCES}", "-g0"]
    subprocess.run([*compiler, *options, "driver.c", "-o", "driver"], cwd=tmp_path, check=True)
    rules, layers = packed_rule(rule), PackedDecoder(decoder)
    parts = [
        np.array([lattice.cells, len(samples), STEPS], np.int64),
        np.array([stream_key(7, index) for index in range(STEPS)], np.int64),
        rules,
        layers,
        *rules.arrays,
        *(array for pair in zip(layers.matrices, layers.vectors, strict=True) for array in pair),
        *(lattice.neighbours, lattice.stencils, samples.cells, samples.weights),
        *(padded_blocks(decoder.weights[0], rule.channels), state),
    ]
    data = b"".join(len(bytes(part)).to_bytes(8, "little") + bytes(part) for part in parts)
    emulated = subprocess.check_output(["qemu-aarch64", tmp_path / "driver"], input=data)

    for index in range(STEPS):
        state = kernels.step(rule, lattice, state, 7, index, None)
    features = kernels.cell_features(rule, decoder, lattice, state)
    assert emulated == state.tobytes() + kernels.decode(decoder, features, samples).tobytes()


@pytest.mark.slow
@pytest.mark.needs("gcc")
def test_the_kernel_tests_pass_under_address_and_undefined_behaviour_sanitisers(
    tmp_path, repository
):
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    if not os.path.isabs(runtime):
        pytest.skip("needs gcc's libasan, which is not installed")
    flags = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    library = build.build(
        build.host_platform(), folder=tmp_path, compiler=["gcc"], extra_flags=flags
    )
    environment = os.environ | {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",
        "LIVING_TEXTURES_LIBRARY": str(library),
    }
    tests = ["test_kernels.py", "test_gradients.py", "lattices", "drawing", "quilting"]
    tests += ["drifting/test_cells.py", "test_grit.py", "meshes/test_topology.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-s"]
    command += ["-k", "not presets_on_a_cube and not bands_on_several"]  # long, and nothing new
    done = subprocess.run(
        [*command, *(f"tests/engine/{name}" for name in tests)],
        cwd=repository,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
