"""What a batch says as it goes, and at its end."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..console import Report
from .tasks import Outcome, Task


def describe(task: Task) -> str:
    frames = f", frames {task.span}" if task.frames else ""
    return f"job {task.job}, {task.name}{frames}"


def _row(task: Task, outcome: Outcome) -> dict[str, Any]:
    return {
        "job": task.job,
        "name": task.name,
        "model": task.arguments.model or None,
        "mesh": task.arguments.mesh,
        "objects": task.objects,
        "frames": task.span or None,
        "output": task.output,
        "status": outcome.status,
        "error": outcome.error or None,
        "notes": outcome.notes,
    }


def summary(
    tasks: Sequence[Task], outcomes: Mapping[Task, Outcome], models: Mapping[Path, Outcome]
) -> Report:
    counts = Counter(outcome.status for outcome in outcomes.values())
    trained = sum(outcome.status == "done" for outcome in models.values())
    lines = [f"Would train {path}" for path, got in models.items() if got.status == "planned"]
    for task in tasks:
        if outcomes[task].status == "failed":
            lines.append(f"Failed: {describe(task)}: {outcomes[task].error}")
        elif outcomes[task].status == "planned":
            folders = ", ".join(map(str, task.objects.values() or [task.output]))
            lines.append(f"Would bake {describe(task)} into {folders}")
    totals = {status: counts[status] for status in ("done", "skipped", "failed", "planned")}
    totals["trained"] = trained
    shown = [f"{count} {word}" for word, count in totals.items() if count or word == "failed"]
    data = totals | {
        "models": [{"path": path, "status": got.status} for path, got in models.items()],
        "tasks": [_row(task, outcomes[task]) for task in tasks],
    }
    return Report(data, "\n".join([*lines, ", ".join(shown) + "."]), int(counts["failed"] > 0))
