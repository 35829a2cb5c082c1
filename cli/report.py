"""`alpsgym report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..scoring.report import report
from . import terminal


def report_command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `sweep` or `run --out` wrote.")
    ],
) -> None:
    """Write report.html, its plots as PNG and PDF, and scores.csv from a folder's results."""
    with terminal.progress_bar() as progress:
        path = report(folder, progress=progress)
    terminal.say(f"wrote {path}")
