"""Variation, its map and emission, by mouse."""

import numpy as np

from tests.engine.pictures import save
from tests.interface.scenes import choose_exemplar, give_pytorch, make_living, shown
from tests.wide_models import gritty


def test_variation_and_its_map_change_the_picture_and_give_it_back(ui):
    ui.run("C.object.vertex_groups.new(name='Moss').add([0, 1, 2, 3], 1, 'REPLACE')")
    make_living(ui, gritty((16,)))
    own = shown(ui)
    ui.open_panel("Pattern")
    ui.type_into("Variation", 0)
    ui.wait_until(lambda: shown(ui) != own)
    ui.type_into("Variation", 1)
    ui.wait_until(lambda: shown(ui) == own)

    for shade in (-1, 0):
        ui.type_into("Shade", shade)
        ui.wait_until(lambda shade=shade: (shown(ui) == own) == (shade == 0))

    ui.open_panel("Direct", "Variation Map")
    pictures = [own]
    for field in ("Lighter", "Darker"):
        ui.run("ours = C.object.nca.variation_map; ours.lighter = ours.darker = ''")
        ui.wait_until(lambda: shown(ui) == own)
        ui.type_into(f"variation_map.{field.lower()}", "Moss")
        ui.wait_until(lambda: shown(ui) not in pictures)
        pictures.append(shown(ui))
    ui.screenshot("variation")


def test_a_model_with_no_guide_offers_no_variation(ui):
    make_living(ui)
    ui.open_all_panels()
    assert "Direction" in ui.text() and "Variation" not in ui.text()


def test_a_mistyped_emission_mask_keeps_the_exemplar_and_trains_nothing(ui, tmp_path):
    give_pytorch(ui)
    choose_exemplar(ui)
    ui.open_panel("Options")
    ui.choose("nca_training.emission", "Bright Parts")
    ui.wait_until(lambda: "glows where it is bright" in ui.text())
    ui.choose("nca_training.emission", "Mask")
    ui.type_into("nca_training.emission_mask", tmp_path / "gone.png")
    ui.wait_until(lambda: "no emission mask" in ui.text())
    with ui.session.expecting_errors():
        ui.click("Train 5 min")
        ui.escape()
    assert "Stop" not in ui.text()

    save(np.ones((8, 8)), tmp_path / "all.png")
    ui.type_into("nca_training.emission_mask", tmp_path / "all.png")
    ui.wait_until(lambda: "all.png is white" in ui.text())
    assert "no emission mask" not in ui.text()
    ui.screenshot("emission")
