"""Long actions are generators that yield their slow work, which needs none of Blender's data.

A script does that work in turn. A click does it on another thread, so that the interface can show
progress and cancel. Cancelling closes the generator, whose clean-up leaves the scene as it was.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

from ...nca_engine.progress import Progress, part_of

Result = TypeVar("Result")
Work = Callable[[Progress], Any]
Steps = Generator[Work, Any, Result]


def off_thread(
    work: Callable[[Progress], Result], part: float = 0, of: float = 1, share: float = 1
) -> Steps[Result]:
    """Do `work`, which takes the whole action from `part` to `part + share` out of `of`."""
    result: Result = yield lambda progress: work(part_of(progress, part, of, share))
    return result


def run_now(steps: Steps[Result], progress: Progress = lambda _: None) -> Result:
    with closing(steps):
        outcome = None
        while True:
            try:
                work = steps.send(outcome)
            except StopIteration as end:
                result: Result = end.value
                return result
            outcome = work(progress)
