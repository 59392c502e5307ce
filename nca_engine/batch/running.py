"""A whole batch: plan it, train what is missing, bake, and sum up."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..console import Report, note, progress_bar
from ..options.batch import BatchRequest
from ..options.training import TrainRequest
from ..timeline.exactness import check_exact
from .job_file import read_jobs
from .plan import BlendReader, plan_tasks
from .summary import describe, summary
from .tasks import Outcome, Task, explanation, foreseen

Runner = Callable[[Sequence[Task]], Iterator[tuple[Task, Outcome]]]
Trainer = Callable[[TrainRequest], Report]


@dataclass(frozen=True)
class Host:
    """What differs between a batch inside Blender and one outside."""

    name: str  # each reads and unwraps meshes its own way, so one cannot finish the other's work
    bake: Runner
    train: Trainer
    read_blend: BlendReader


def _stored_model(task: Task, arguments: BatchRequest, trainer: Trainer) -> Outcome:
    assert task.training
    if task.training.path.exists():
        return Outcome("skipped")
    if arguments.shard:
        return Outcome.failed(
            "Its exemplar has no stored model, and every shard would train a different one. "
            "Run the job file with --train-only first."
        )
    if arguments.dry_run:
        return Outcome("planned")
    try:
        note(trainer(task.training.arguments).text)
    except Exception as error:
        return Outcome.failed(explanation(error))
    return Outcome("done")


def _bake_all(tasks: Sequence[Task], runner: Runner) -> dict[Task, Outcome]:
    outcomes: dict[Task, Outcome] = {}
    with progress_bar("Batch") as show:
        for task, outcome in runner(tasks):
            outcomes[task] = outcome
            if outcome.status != "skipped":
                line = f"[{len(outcomes)}/{len(tasks)}] {describe(task)}: {outcome.status}."
                note(" ".join([line, *outcome.notes]))
            show(len(outcomes) / len(tasks))
    return outcomes


def _on_host(task: Task, batch: BatchRequest, host: Host) -> Task:
    request = replace(
        task.arguments,
        mesh_reader=host.name if task.arguments.mesh else None,
        allow_numpy=batch.allow_numpy or task.arguments.allow_numpy,
        threads=batch.threads or task.arguments.threads,
    )
    return replace(task, arguments=request)


def run_batch(arguments: BatchRequest, host: Host) -> Report:
    tasks = plan_tasks(
        read_jobs(arguments.jobs),
        trained=(arguments.trained or arguments.jobs.parent / "trained").absolute(),
        extra_folders=arguments.extra_folders,
        read_blend=host.read_blend,
    )[arguments.shard or slice(None)]
    tasks = [_on_host(task, arguments, host) for task in tasks]
    bakes_here = not (arguments.dry_run or arguments.train_only or arguments.scheduler)
    if bakes_here and not all(task.arguments.allow_numpy for task in tasks):
        check_exact("pass --allow-numpy")

    models: dict[Path, Outcome] = {}
    outcomes = {task: Outcome.failed(task.problem) for task in tasks if task.problem}
    for task in tasks:
        if task.training:
            if (path := task.training.path) not in models:
                models[path] = _stored_model(task, arguments, host.train)
            if models[path].status == "failed":
                outcomes.setdefault(task, models[path])

    ready = [task for task in tasks if task not in outcomes]
    if arguments.train_only:
        tasks = [task for task in tasks if task in outcomes]
    elif arguments.dry_run:
        outcomes |= {task: foreseen(task) for task in ready}
    else:
        outcomes |= _bake_all(ready, host.bake)
    return summary(tasks, outcomes, models)
