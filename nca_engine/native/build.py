"""Compile the kernels: `python nca_engine/native/build.py [PLATFORM...]`.

This file imports nothing from the engine, so that a wheel's build can run it on its own.
"""

import hashlib
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

SOURCES = Path(__file__).parent

TARGETS = {
    "linux-x64": "x86_64-linux-gnu.2.17",
    "linux-arm64": "aarch64-linux-gnu.2.17",
    "windows-x64": "x86_64-windows-gnu",
    "windows-arm64": "aarch64-windows-gnu",
    "macos-x64": "x86_64-macos.11.0",
    "macos-arm64": "aarch64-macos.11.0",
}

# These files are compiled once for each instruction set. The others are plain C, compiled once.
VECTOR_SOURCES = ("step.c", "decode.c", "gradients.c", "grit.c", "quilts.c", "locate.c")
PATHS: dict[str, dict[str, list[str]]] = {
    "x64": {"avx512": ["-mavx512f", "-mfma"], "avx2": ["-mavx2", "-mfma"], "baseline": []},
    "arm64": {"neon": []},
}

# With contraction on, the compiler would fuse products differently on each instruction set.
FLAGS = ["-std=c11", "-O3", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]


def host_platform() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    # On Windows, `platform` names the processor even when this Python runs under emulation.
    machine = sysconfig.get_platform() if system == "windows" else platform.machine()
    return f"{system}-{'arm64' if machine.endswith(('arm64', 'aarch64')) else 'x64'}"


def library_path(target: str, folder: Path = SOURCES / "lib") -> Path:
    suffix = {"windows": "dll", "macos": "dylib", "linux": "so"}[target.split("-")[0]]
    return folder / f"kernels-{target}.{suffix}"


def _compiler(target: str) -> list[str]:
    """The host's own `cc` would tie a library to its glibc, so Zig is used where it exists."""
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-target", TARGETS[target], "-g0"]
    if target != host_platform():
        raise SystemExit(f"Building for {target} needs Zig: pip install ziglang")
    return [os.environ.get("CC", "cc")]


def build(
    target: str,
    *,
    folder: Path = SOURCES / "lib",
    compiler: Sequence[str] = (),
    extra_flags: Sequence[str] = (),
) -> Path:
    """Compile the library for `target` into `folder`, unless it is there and up to date."""
    output = library_path(target, folder)
    command = [*(compiler or _compiler(target)), *FLAGS, *extra_flags]
    inputs = b"".join(path.read_bytes() for path in sorted(SOURCES.glob("*.[ch]")))
    settings = (TARGETS[target], VECTOR_SOURCES, PATHS, compiler, FLAGS, extra_flags)
    digest = hashlib.sha256(inputs + repr(settings).encode()).hexdigest()
    stamp = output.with_suffix(".digest")
    if output.exists() and stamp.exists() and stamp.read_text() == digest:
        return output

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        objects = []
        for source in sorted(SOURCES.glob("*.c")):
            vector = source.name in VECTOR_SOURCES
            for path, flags in (PATHS[target.split("-")[1]] if vector else {"plain": []}).items():
                objects.append(str(Path(scratch, f"{source.stem}-{path}.o")))
                options = [*flags, f"-DKERNEL_PATH={path}", "-c", str(source), "-o", objects[-1]]
                subprocess.run([*command, *options], check=True)
        linked = Path(scratch, output.name)
        subprocess.run([*command, "-shared", *objects, "-lm", "-o", str(linked)], check=True)
        os.replace(shutil.copy(linked, output.with_suffix(f".{os.getpid()}")), output)
    stamp.write_text(digest)
    return output


if __name__ == "__main__":
    for name in sys.argv[1:] or [host_platform()]:
        print(build(name))
