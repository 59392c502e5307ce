"""`ui` is someone at a real Blender's window. One Blender serves every test, unless it dies."""

from contextlib import ExitStack

import pytest

from tests.install.real_blender import installed
from tests.interface.session import BlenderError, blender_session
from tests.interface.user import User
from tools.system_packages import lacking


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def _at_blender(request, blender_program, tmp_path_factory):
    """A function that gives the user at a living Blender."""
    if reason := lacking("Xvfb"):
        pytest.skip(reason)
    resources = tmp_path_factory.mktemp("blender")
    installed(blender_program, request.getfixturevalue("extension_zip"), resources)
    user = None

    def at_blender():
        nonlocal user
        if user is None or not user.session.is_alive:
            stack.close()
            session = stack.enter_context(blender_session(blender_program, resources))
            user = User(session, request.config.option.screenshots)
        return user

    with ExitStack() as stack:
        yield at_blender


@pytest.fixture
def ui(request, _at_blender, user_library):
    """The factory scene with its cube selected, our tab open, and no PyTorch."""
    user = _at_blender()
    user.start_afresh(LIVING_TEXTURES_MODELS=str(user_library))
    failures = request.session.testsfailed
    yield user
    try:
        if request.session.testsfailed > failures:
            user.screenshot(f"failed-{request.node.name}")
        user.escape()
        user.settle()
    except BlenderError:
        user.session.is_alive = False
        raise
