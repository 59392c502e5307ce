"""The scan look, by mouse."""

from nca_engine.model_file import load_model
from tests.interface.scenes import COBBLES, make_living, shown
from tests.scans import scanned


def test_the_preset_shows_its_scan_and_another_goes_back_to_grown(ui):
    ui.run("C.object.nca.preview_size = 256")
    ui.pick_picture("Cobbles")
    ui.click("Apply")
    ui.wait_until_idle()
    grown = shown(ui)
    ui.open_panel("Pattern")
    ui.choose("object.nca.look", "Scan")
    ui.wait_until(lambda: shown(ui) != grown)
    ui.open_panel("Shader Nodes")
    assert "Bake it instead" in " ".join(ui.text().split())
    ui.screenshot("scan-look")
    ui.move_to(ui.point_in("VIEW_3D", 0.3))
    ui.press("Z", ctrl=True)
    ui.wait_until(lambda: shown(ui) == grown)

    ui.choose("object.nca.look", "Scan")
    ui.wait_until(lambda: shown(ui) != grown)
    ui.pick_picture("Moss")
    ui.click("Apply")
    ui.wait_until_idle()
    assert ui.eval("C.object.nca.model, C.object.nca.look") == ["moss", "GROWN"]


def test_a_model_with_no_scan_offers_to_attach_one(ui):
    make_living(ui)
    grown = shown(ui)
    ui.open_panel("Pattern")
    ui.choose("object.nca.look", "Scan")
    ui.wait_until("C.object.nca.problem")
    ui.screenshot("scan-missing")
    ui.click("Attach Scan")
    ui.choose_file(next(COBBLES.glob("*color*")))
    ui.wait_until_idle()
    ui.wait_until(lambda: shown(ui) != grown)
    assert ui.eval("C.object.nca.problem") == "" and not ui.find_all("Attach Scan")


def test_save_as_leaves_the_scan_out(ui, tmp_path):
    make_living(ui, scanned())
    ui.choose("NCA_MT_models", "Save As")
    ui.wait_until(lambda: ui.find_all("include_scan", place="FILE_BROWSER"))
    ui.click("include_scan", place="FILE_BROWSER")
    ui.choose_file(tmp_path / "plain.nca")
    assert load_model(tmp_path / "plain.nca").scan is None


def test_training_keeps_the_scan_unless_told_not_to(ui):
    ui.open_panel("Options")
    asked = "C.window_manager.nca_training.operator_arguments()['keep_scan']"
    assert ui.eval(asked)
    ui.click("Keep Scan")
    assert not ui.eval(asked)
