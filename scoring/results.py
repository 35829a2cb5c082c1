"""The rows of an evaluation, and the forms in which to look at them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..style import house_style
from . import store
from .episode import Row
from .overview import overview
from .ranking import rank, table
from .spreadsheet import write_scores

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Results:
    """One row for each agent and seed. Printing it shows the ranking."""

    rows: list[Row]

    def frame(self) -> "pd.DataFrame":
        """The rows as a DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def plot(self) -> "Figure":
        """A Matplotlib figure of the agents' costs, and of how cost or regret grew."""
        return overview(self.rows)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write results.jsonl, scores.csv and the plots. Results are never overwritten."""
        path = store.new_folder(folder)
        with store.writing(path), open(path / store.RESULTS, "x", encoding="utf-8") as file:
            file.writelines(store.encode(row) + "\n" for row in self.rows)
        self.summarise(path)
        return path

    def summarise(self, folder: Path) -> None:
        """Write the files that are made from the rows."""
        with store.writing(folder), house_style():
            write_scores(self.rows, folder / store.SCORES)
            self.plot().savefig(folder / "overview.png")

    def __repr__(self) -> str:
        lines = table(rank(self.rows))
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join(
            "  ".join(
                text.ljust(width) if index == 1 else text.rjust(width)
                for index, (text, width) in enumerate(zip(line, widths))
            )
            for line in lines
        )
