import sys

import numpy as np
import pytest
from PIL import Image

from tests.programs import run
from tools.system_packages import BPY_LIBRARIES


@pytest.mark.slow
@pytest.mark.needs(*BPY_LIBRARIES)
def test_the_demo_leaves_a_render_and_a_blend(repository, tmp_path):
    options = ("--minutes", "0.03", "--width", "128", "--output", tmp_path)
    run(sys.executable, "-m", "tools.demo", *options, cwd=repository)
    with Image.open(tmp_path / "demo.png") as render:
        assert np.array(render.convert("L")).std() > 5
    assert (tmp_path / "demo.blend").stat().st_size > 0
    assert (tmp_path / "textures" / "vase" / "albedo.png").is_file()
