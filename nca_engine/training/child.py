"""The trainer as a child process: `python -m nca_engine.training.child REQUEST.json`.

It prints one JSON event a line. A line on standard input asks it to finish with the model so far,
and the end of standard input means that the parent has died.
"""

import json
import os
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import UserError
from ..exemplars.exemplar import load_exemplar
from ..files import ensure_writable, write_bytes
from ..train_settings import TrainSettings
from .saving import save_trained


def _say(event: str, **fields: Any) -> None:
    print(json.dumps({"event": event, **fields}), flush=True)


def _watch_parent(stop: threading.Event) -> None:
    # Not sys.stdin: a thread that holds its lock makes the interpreter abort as it exits.
    while os.read(0, 64):
        stop.set()
    os._exit(1)


def _run(request: dict[str, Any]) -> None:
    from .trainer import Observer, Progress, train

    # After PyTorch has loaded: on Windows a pending read of standard input blocks a DLL's start.
    stop, fresh_preview = threading.Event(), threading.Event()
    threading.Thread(target=_watch_parent, args=(stop,), daemon=True).start()

    def preview(png: bytes) -> None:
        write_bytes(Path(request["preview"]), png)
        fresh_preview.set()

    def progress(report: Progress) -> None:
        _say("progress", **asdict(report), preview=fresh_preview.is_set())
        fresh_preview.clear()

    def note(message: str) -> None:
        _say("note", message=message)

    output = Path(request["output"])
    ensure_writable(output.parent)
    model = train(
        [load_exemplar(Path(path)) for path in request["exemplars"]],
        TrainSettings(**request["settings"]),
        Observer(progress, note, preview if request.get("preview") else None, stop.is_set),
        cache=Path(request["cache"]),
        online=request["online"],
    )
    _say("done", path=str(save_trained(model, output, note)))


def main(request_path: str) -> int:
    try:
        _run(json.loads(Path(request_path).read_text(encoding="utf-8")))
    except UserError as error:
        _say("error", message=str(error))
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
