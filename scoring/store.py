"""results.jsonl: one row a line, only ever added to."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .episode import Row

RESULTS, SCORES, DECISIONS = "results.jsonl", "scores.csv", "decisions.csv"


def encode(row: Row) -> str:
    """A row as one line of JSON, without the line end."""
    return json.dumps(row, allow_nan=False, separators=(",", ":"))


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a full disk or a missing permission into one clear error."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}.") from None


def new_folder(folder: str | os.PathLike[str]) -> Path:
    """Make a folder for results, and refuse one that holds some already."""
    path = Path(folder)
    for name in (RESULTS, SCORES, DECISIONS):
        if os.path.lexists(path / name):
            raise InputError(
                f"{path / name} exists, and results are never overwritten; choose another folder."
            )
    if os.path.isfile(path):
        raise InputError(f"{path} is a file; results need a folder.")
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)
    return path
