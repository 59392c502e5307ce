import io
import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nca_engine.automaton import grow
from nca_engine.cli.main import main
from nca_engine.errors import UserError
from nca_engine.exporting.exporter import export_model
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.micro import MICRO_CHANNELS
from nca_engine.model_file import save_model
from nca_engine.thumbnails import canvas_maps
from tests.random_kinds import random_micro, random_texture

AWKWARD = "*/ #error ??/\n#error $size \\"
MODELS = {f"micro-{size}": random_micro(size) for size in MICRO_CHANNELS} | {
    "texture": replace(random_texture(), name=AWKWARD, credit=AWKWARD)
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS.keys())

CORNERS = """#version 300 es
void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1); }"""
SHADERTOY = """#version 300 es
precision highp float;
precision highp int;
uniform highp sampler2D iChannel0;
uniform vec3 iResolution;
uniform int iFrame;
out vec4 result;
{}
void main() {{ mainImage(result, gl_FragCoord.xy); }}"""


def engine_run(model, columns, rows, steps, seed=0):
    canvas = flat_canvas(model, columns, rows)
    state = grow(model.rule, canvas.lattice, seed=seed, steps=steps)
    albedo = canvas_maps(model, canvas, state, columns, rows)["albedo"]
    assert albedo.std() > 0.05
    return state.reshape(rows, columns, -1), albedo


@each_model
@pytest.mark.needs("cc")
def test_the_c_program_draws_what_the_engine_draws(model, tmp_path):
    export_model(model, tmp_path / "m.c")
    strict = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
    subprocess.run(["cc", *strict, "m.c", "-lm"], cwd=tmp_path, check=True)
    for arguments, run in (([], (16, 16, model.warm_up)), (["13", "9", "6", "5"], (13, 9, 6, 5))):
        output = subprocess.check_output([tmp_path / "a.out", *arguments])
        picture = np.asarray(Image.open(io.BytesIO(output), formats=["PPM"]))
        assert np.abs(picture - 255 * engine_run(model, *run)[1]).max() < 0.52


@pytest.fixture(scope="module")
def gl():
    moderngl = pytest.importorskip("moderngl")
    try:
        context = moderngl.create_context(standalone=True, backend="egl")
    except Exception as error:  # moderngl raises the base class
        pytest.skip(f"needs EGL and Mesa's drivers ({error})")
    yield context
    context.release()


def shader_pass(gl, source, size):
    """A function that draws one Shadertoy pass from a texture into a new one."""
    program = gl.program(vertex_shader=CORNERS, fragment_shader=SHADERTOY.format(source))
    program["iResolution"] = (*size, 1)

    def draw(previous, frame):
        target = gl.texture(size, 4, dtype="f4")
        gl.framebuffer([target]).use()
        previous.use()
        if "iFrame" in program:
            program["iFrame"] = frame
        gl.vertex_array(program, []).render(vertices=3)
        return target

    return draw


@each_model
@pytest.mark.needs("libEGL.so.1")
def test_the_shader_steps_and_draws_as_the_engine_does(gl, model, tmp_path):
    export_model(model, tmp_path / "m.glsl")
    source, size, steps = (tmp_path / "m.glsl").read_text(), (64, 32), 6
    state, albedo = engine_run(model, 16, 16, steps)

    def pixels(texture):
        return np.frombuffer(texture.read(), np.float32).reshape(32, 64, 4)

    buffer, buffer_a = gl.texture(size, 4, dtype="f4"), shader_pass(gl, source, size)
    for frame in range(1 + steps):
        buffer = buffer_a(buffer, frame)
    planes = np.concatenate(np.split(pixels(buffer)[15::-1], 4, axis=1), axis=2)
    np.testing.assert_allclose(planes[..., : model.rule.channels], state, atol=1e-4)
    image = shader_pass(gl, source.replace("// #define", "#define"), size)(buffer, 0)
    np.testing.assert_allclose(pixels(image)[::-2, :32:2, :3], albedo, atol=1e-4)


@pytest.mark.parametrize("parameters", MICRO_CHANNELS)
def test_micro_is_one_byte_a_parameter(parameters, tmp_path, capsys):
    model, path = random_micro(parameters), tmp_path / "m.nca"
    save_model(model, path)
    assert main(["info", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rule_parameters"] == parameters
    assert main(["export", str(path), "-o", str(tmp_path / "m.bin")]) == 0
    codes = np.fromfile(tmp_path / "m.bin", np.int8)
    assert len(codes) == parameters
    np.testing.assert_array_equal(codes, model.rule.micro.codes.ravel())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("m.c", "Only micro and"),
        ("m.glsl", "Only micro and"),
        ("m.bin", "Only"),
        ("m.x", r"\.glsl"),
    ],
)
def test_what_cannot_be_exported_writes_nothing(small_model, tmp_path, name, message):
    with pytest.raises(UserError, match=message):
        export_model(small_model, tmp_path / name)
    assert not list(tmp_path.iterdir())
