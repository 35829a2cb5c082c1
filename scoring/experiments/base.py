"""What an experiment gives back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Finding:
    """One claim of a paper, beside what was measured."""

    claim: str
    measured: str
    holds: bool


@dataclass(frozen=True)
class Reproduction:
    """A paper's figure, drawn again from generated instances."""

    source: str
    """The authors, the title, and which figure or table."""
    findings: list[Finding]
    figure: "Figure"
    table: list[dict[str, str | int | float | None]]
    """The numbers in the figure, a dict for each line of a CSV file."""
