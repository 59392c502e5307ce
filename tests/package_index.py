"""Tiny stand-in wheels for pip, and an index on this machine that serves them."""

import hashlib
import os
import random
import threading
import zipfile
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

_WORKING = {
    "numpy": "def ones(count): return [1] * count",
    "torch": "class from_numpy(list): numpy = list.copy",
}


def write_wheel(folder, name, version, source=None, megabytes=0):
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}.py": f"__version__ = {version!r}\n{source or _WORKING[name]}",
        f"{name}.bin": random.Random(0).randbytes(megabytes * 10**6),
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in files.items():
            archive.writestr(member, data)
    return path


def pip_variables(**own):
    """What makes pip forget this machine's configuration. None stands for a variable to remove."""
    forgotten = dict.fromkeys(name for name in os.environ if name.startswith("PIP_"))
    return forgotten | {"PIP_CONFIG_FILE": os.devnull, "no_proxy": "127.0.0.1"} | own


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        index, name = self.server, unquote(self.path.strip("/"))
        if not name.endswith(".whl"):
            wheels = index.folder.glob(f"{name}-*.whl")
            digests = {w.name: hashlib.sha256(w.read_bytes()).hexdigest() for w in wheels}
            links = [f'<a href="/{n}#sha256={d}">{n}</a>' for n, d in digests.items()]
            return self._send(200, "".join(links).encode(), "text/html")
        if index.only_for_pip and "pip" not in self.headers["User-Agent"]:
            return self._send(403, b"")
        asked = index.takes_ranges and self.headers["Range"]
        start = int(asked.removeprefix("bytes=").rstrip("-")) if asked else 0
        index.starts.append(start)
        self._send(206 if asked else 200, (index.folder / name).read_bytes()[start:])

    def _send(self, status, data, kind="application/zip"):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        limit = self.server.most_at_once or len(data)
        with suppress(ConnectionError):
            self.wfile.write(data[:limit])
            while limit < len(data) and self.server.crawls and not self.server.closing.wait(0.02):
                self.wfile.write(data[limit : (limit := limit + 1)])


@contextmanager
def package_index(folder):
    """After `most_at_once` bytes of a file it hangs up, or `crawls`. `starts` are what it sent."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as index:
        index.folder, index.url = folder, f"http://127.0.0.1:{index.server_port}/"
        index.takes_ranges, index.only_for_pip, index.crawls = True, False, False
        index.most_at_once, index.starts, index.closing = 0, [], threading.Event()
        threading.Thread(target=index.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield index
        finally:
            index.closing.set()
            index.shutdown()
