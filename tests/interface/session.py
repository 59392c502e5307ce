"""A real Blender with its window on a virtual screen, and a line to `inside/agent.py` in it."""

import json
import os
import re
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

SCREEN = 1280, 1000
PATIENCE = int(os.environ.get("BLENDER_PATIENCE", 300))
"""Seconds before a wait fails. Only a broken test waits so long, even on a busy machine."""

# Blender prints these and carries on. The last kinds are a layout's unknown names and stale enums.
_FAULT = re.compile(
    r"Traceback \(most recent|^\w+(Error|Exception)\b|^(rna_)?ui[A-Z_]\w+: |\(bpy\.rna\)", re.M
)


class BlenderError(AssertionError):
    pass


class Session:
    def __init__(self, stream, log, display):
        self.display, self._stream, self._log = display, stream, log
        self.output = ""
        self.is_alive = True
        self._expects_errors = False

    @contextmanager
    def expecting_errors(self):
        self._expects_errors = True
        try:
            yield
        finally:
            self._expects_errors = False

    def ask(self, request, *arguments):
        """The agent's answer. Any Python error that Blender has printed meanwhile is raised."""
        self.is_alive = False  # until the answer is read, since a late one would mislead the next
        try:
            print(json.dumps([request, *arguments], default=os.fspath), file=self._stream)
            self._stream.flush()
            reply = json.loads(self._stream.readline())
        except (OSError, ValueError) as error:
            last_words = (self.output + self._log.read())[-4000:]
            raise BlenderError(f"Blender ended or hangs ({error}):\n{last_words}") from None
        self.is_alive = True
        printed = self._log.read()
        self.output += printed
        if _FAULT.search(printed) and not self._expects_errors:
            raise BlenderError(f"Blender printed an error:\n{printed}")
        if "error" in reply:
            raise BlenderError(reply["error"])
        return reply["value"]


def _end(process):
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def _virtual_screen(width, height):
    screen = ["-screen", "0", f"{width}x{height}x24", "-nolisten", "tcp", "-noreset"]
    command = ["Xvfb", "-displayfd", "1", *screen]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


@contextmanager
def blender_session(program, resources, size=SCREEN):
    """`resources` is Blender's user folder, in which the add-on is installed."""
    with ExitStack() as stack:
        display = stack.enter_context(_virtual_screen(*size))
        ours, theirs = socket.socketpair()
        ours.settimeout(PATIENCE)
        log = Path(resources, "output.txt")
        environment = os.environ | {"DISPLAY": display, "BLENDER_USER_RESOURCES": str(resources)}
        for name in ("WAYLAND_DISPLAY", "LIVING_TEXTURES_PYTHON", "PYTHONDONTWRITEBYTECODE"):
            environment.pop(name, None)
        options = ["--enable-event-simulate", "-noaudio", "--window-geometry", 0, 0, *size]
        agent = ["--python", Path(__file__).parent / "inside" / "agent.py", "--", theirs.fileno()]
        with theirs, log.open("wb") as output:
            process = subprocess.Popen(
                [str(part) for part in (*program, *options, *agent)],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=[theirs.fileno()],
            )
        stack.callback(_end, process)
        stack.enter_context(ours)
        stack.callback(ours.shutdown, socket.SHUT_RDWR)  # at which the agent leaves
        printed = stack.enter_context(log.open(encoding="utf-8", errors="replace"))
        yield Session(ours.makefile("rw", encoding="utf-8"), printed, display)
