"""The bake loop. Every baked file, from any caller, is written here."""

from collections.abc import Iterator, Mapping
from collections.abc import Sequence as Several
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from ..arrays import arrays_digest
from ..drawing.pictures import Picture
from ..files import file_digest
from ..native.library import backend
from ..progress import Progress, part_of
from ..timeline.sequence import Sequence
from ..timeline.shot import shot_digest
from .ledger import Ledger
from .record import Record

_PLAYING_SHARE = 0.3  # of a frame's time, for the progress bar


@dataclass(frozen=True)
class Frame:
    """A frame as its files know it."""

    number: int | None  # None for a still
    is_first: bool  # it brings what a sequence has only once, such as mesh.glb


class Writer(Protocol):
    """Turns the pictures of a frame, one for each layer, into files."""

    @property
    def folder(self) -> Path: ...
    @property
    def digest(self) -> str: ...
    def names(self, frame: Frame) -> list[str]: ...
    def write(
        self, pictures: Several[Picture], frame: Frame, to: Mapping[str, Path], progress: Progress
    ) -> None: ...


class FrameLoop:
    """Plays `sequences`, one for each layer, and gives each of the `frames` to every writer.

    `numbered` frames that a folder already holds are kept, so an interrupted bake carries on.
    """

    def __init__(
        self, sequences: Several[Sequence], writers: Several[Writer], frames: range, numbered: bool
    ) -> None:
        self._sequences, self._frames = sequences, frames
        self._records = {writer: Record(writer.folder) for writer in writers}
        self._numbered = numbered

    def _frame(self, number: int) -> Frame:
        return Frame(number if self._numbered else None, number == self._frames.start)

    @cached_property
    def _shots(self) -> str:
        return arrays_digest(backend(), [(shot_digest(s.shot), s.loop) for s in self._sequences])

    def _key(self, writer: Writer, number: int) -> str:
        return arrays_digest(self._shots, writer.digest, number)[:32] if self._numbered else ""

    def _files(self) -> Iterator[tuple[Record, str]]:
        for number in self._frames:
            for writer, record in self._records.items():
                yield from ((record, name) for name in writer.names(self._frame(number)))

    @property
    def files(self) -> list[Path]:
        """All that the loop delivers."""
        return [record.folder / name for record, name in self._files()]

    def strangers(self) -> list[Path]:
        """The files in the way whose names no bake has written."""
        paths = (record.folder / name for record, name in self._files() if not record.knows(name))
        return [path for path in paths if path.exists()]

    @property
    def notes(self) -> list[str]:
        return [note for record in self._records.values() for note in record.notes]

    def adopt(self, ledger: Ledger) -> None:
        """Count the frames that version 0.1 finished of the same bake."""
        for writer, record in self._records.items():
            for number in self._frames:
                if files := ledger.files(number):
                    record.add({p.name: file_digest(p) for p in files}, self._key(writer, number))
        ledger.discard()

    def run(self, progress: Progress | None = None, *, held: ExitStack | None = None) -> None:
        """Write each frame's files, all or none. With `held`, none appears until that closes."""
        with ExitStack() as whole:
            (held or whole).enter_context(self._compacting())
            for index, number in enumerate(self._frames):
                with ExitStack() as own:
                    self._write(number, held or own, part_of(progress, index, len(self._frames)))

    @contextmanager
    def _compacting(self) -> Iterator[None]:
        yield
        for record in self._records.values():
            record.compact()

    def _write(self, number: int, stack: ExitStack, progress: Progress) -> None:
        frame = self._frame(number)
        due = [
            (writer, record)
            for writer, record in self._records.items()
            if not (self._numbered and record.holds(writer.names(frame), self._key(writer, number)))
        ]
        playing = part_of(progress, 0, 1, _PLAYING_SHARE)
        writing = part_of(progress, _PLAYING_SHARE, 1, 1 - _PLAYING_SHARE)
        pictures = [
            sequence.picture(number, part_of(playing, index, len(self._sequences)))
            for index, sequence in enumerate(self._sequences if due else ())
        ]
        for index, (writer, record) in enumerate(due):
            delivery = record.delivering(writer.names(frame), self._key(writer, number))
            writer.write(
                pictures, frame, stack.enter_context(delivery), part_of(writing, index, len(due))
            )
        progress(1)
