"""Previews drawn with the `gpu` module. Here that is Mesa, which the add-on would never choose."""

import pytest

from tests.interface.scenes import make_living

MODULES = """
from importlib import import_module
card, drawing, trial = (
    import_module(f"{EXTENSION}.addon.graphics.{name}") for name in ("card", "drawing", "trial")
)
records = import_module(f"{EXTENSION}.addon.live.records")

def living():
    record = records.record_of(C.object.nca)
    return record.player.picture(C.scene.frame_current), record.cells
"""


@pytest.fixture(autouse=True)
def _modules(ui):
    ui.run(MODULES)


def play_until(ui, condition):
    ui.run("bpy.ops.screen.animation_play()")
    ui.wait_until(condition)


def stop(ui):
    ui.run("bpy.ops.screen.animation_cancel(restore_frame=False)")


@pytest.mark.parametrize(("model", "angle"), [("pebbles", 0), ("bark", 0.7)])
def test_the_card_draws_what_the_processor_does_to_one_level(ui, model, angle):
    ui.run(
        """
        bpy.ops.object.delete()
        bpy.ops.mesh.primitive_monkey_add()
        C.object.nca.preview_size, C.object.nca.angle = 64, angle
        bpy.ops.nca.apply(model=model)
        picture, cells = living()
        frame, wanted = drawing.prepared(picture, cells, 192, None), cells.live_images(picture, 192)
        errors = {n: float(abs(each - wanted[n]).max()) for n, each in frame.pixels().items()}
        """,
        model=model,
        angle=angle,
    )
    errors = ui.eval("errors")
    assert len(errors) == 3
    assert max(errors.values()) < 1 / 255, errors
    assert ui.eval("trial.compared(frame, picture, cells).writes_directly")
    ui.run("wrong = drawing.GpuFrame(frame.stock, frame.features * 0.9)")
    assert "differed" in ui.eval("trial.compared(wrong, picture, cells).reason")


@pytest.mark.parametrize("is_direct", [True, False])
def test_what_the_card_played_is_never_saved(ui, tmp_path, is_direct):
    ui.run(
        """
        import gpu
        C.object.nca.preview_size = 128
        bpy.ops.nca.apply(model="pebbles")
        card.verdict = trial.Verdict(True, "", is_direct)
        image = lambda: linked_image(C.object.active_material, "Base Color")
        on_screen = lambda: drawing.read_texture(gpu.texture.from_image(image()))
        first = on_screen()
        """,
        is_direct=is_direct,
    )
    play_until(ui, "records.record_of(C.object.nca).stock and C.scene.frame_current > 8")
    ui.run(
        """
        played, own = on_screen(), pixels(image())
        bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
        saved, exact = pixels(image()), living()[1].live_images(living()[0], 128)["albedo"]
        bpy.ops.screen.animation_cancel(restore_frame=False)
        """,
        path=tmp_path / "playing.blend",
    )
    assert ui.eval("card.verdict.is_used")
    assert ui.eval("played.shape != first.shape or bool((played != first).any())")
    assert ui.eval("float(abs(played.mean((0, 1)) - first.mean((0, 1))).max())") < 0.03
    assert ui.eval("float(abs(saved.reshape(exact.shape)[::-1] - exact).max())") < 1 / 255


def test_a_crash_in_the_trial_keeps_it_off_until_the_artist_tries_again(ui):
    make_living(ui)
    ui.run("""
        card.verdict = None
        trial.marker().parent.mkdir(parents=True, exist_ok=True)
        trial.marker().touch()
    """)
    play_until(ui, "bool(card.verdict)")
    stop(ui)
    assert ui.eval("card.is_used(), 'Blender closed' in card.verdict.reason") == [False, True]
    ui.run("preferences.use_gpu_preview = False; preferences.use_gpu_preview = True")
    play_until(ui, "bool(card.verdict)")
    stop(ui)
    assert ui.eval("card.is_used(), 'software' in card.verdict.reason") == [False, True]


def test_the_trial_leaves_nothing_behind(ui):
    ui.run("""
        C.object.nca.preview_size = 64
        bpy.ops.nca.apply(model="pebbles")
        trial._is_software, images = lambda: False, len(D.images)
    """)
    play_until(ui, "bool(card.verdict)")
    stop(ui)
    assert ui.eval("card.verdict.writes_directly"), ui.eval("card.verdict.reason")
    assert ui.eval("len(D.images) == images and not trial.marker().exists()")
