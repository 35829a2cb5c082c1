"""Agents ranked by their mean cost over seeds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from .episode import Row


@dataclass(frozen=True)
class Standing:
    """One agent's rows."""

    agent: str
    rows: list[Row]

    def values(self, field: str) -> list[float]:
        """The field's value in each row where it applies."""
        return [row[field] for row in self.rows if row.get(field) is not None]

    def mean(self, field: str) -> float | None:
        """The mean over seeds, or `None` if the field does not apply."""
        values = self.values(field)
        return fmean(values) if values else None


def rank(rows: Iterable[Row]) -> list[Standing]:
    """The agents, cheapest first. Failed runs are left out."""
    by_agent: dict[str, list[Row]] = {}
    for row in rows:
        if row.get("failure") is None:
            by_agent.setdefault(row["agent"], []).append(row)
    standings = [Standing(agent, own) for agent, own in by_agent.items()]
    return sorted(standings, key=lambda standing: standing.mean("cost") or 0.0)


def margin(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean. It needs two values."""
    if len(values) < 2:
        return None
    if min(values) == max(values):
        return 0.0
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / len(values) ** 0.5)


def figure(value: float | None) -> str:
    """A number for a table: whole from 1000 up, and otherwise to four digits."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def table(standings: Sequence[Standing]) -> list[list[str]]:
    """The ranking as text: a line of headings, then a line for each agent."""
    fields = [
        field
        for field in ("error", "regret", "consistency", "robustness", "bound", "repairs")
        if any(each.values(field) for each in standings)
        and (field != "repairs" or any(each.mean(field) for each in standings))
    ]
    if "robustness" in fields and "regret" in fields:
        fields.remove("regret")  # Both compare the cost with the benchmark.
    lines = [["#", "agent", "cost", "± 95%", "agent_seconds", *fields]]
    place = 0
    for index, each in enumerate(standings):
        if not index or each.mean("cost") != standings[index - 1].mean("cost"):
            place = index + 1
        lines.append(
            [
                str(place),
                each.agent,
                figure(each.mean("cost")),
                figure(margin(each.values("cost"))),
                f"{each.mean('agent_seconds') or 0:.4f}",
                *(figure(each.mean(field)) for field in fields),
            ]
        )
    return lines
