"""Writing an evaluation to a folder while it runs."""

import os
from contextlib import ExitStack, suppress
from typing import Any, Self

from . import store
from .episode import Row
from .spreadsheet import DecisionWriter


class Recorder:
    """Keeps each row as it is finished, so that a run that is stopped loses none."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = store.new_folder(folder)
        self._count = 0
        self._complete = 0  # Bytes of decisions.csv that belong to finished episodes.

    def __enter__(self) -> Self:
        with store.writing(self.folder), ExitStack() as stack:
            self._rows, self._decisions = (
                stack.enter_context(
                    open(self.folder / name, "x", encoding="utf-8", errors="replace", newline="")
                )
                for name in (store.RESULTS, store.DECISIONS)
            )
            self._stack = stack.pop_all()
        self._writer = DecisionWriter(self._decisions)
        return self

    def step(self, agent: str, seed: int, step: int, columns: dict[str, Any]) -> None:
        """Keep the decisions of a step."""
        with store.writing(self.folder):
            self._writer.write(agent, seed, step, columns)

    def finish(self, row: Row) -> None:
        """Keep a finished episode."""
        with store.writing(self.folder):
            self._complete = self._decisions.tell()
            self._rows.write(store.encode(row) + "\n")
            self._rows.flush()
        self._count += 1

    def __exit__(self, *exception: object) -> None:
        with suppress(OSError):  # Whatever is still unwritten belongs to an unfinished episode.
            self._stack.close()
        if self._count:
            os.truncate(self.folder / store.DECISIONS, self._complete)
        else:  # Nothing to keep, and the same command can be run again.
            for name in (store.RESULTS, store.DECISIONS):
                (self.folder / name).unlink()
