"""The one plot that sums up an evaluation."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ..style import COLOURS, house_style, plain_log, short
from .episode import Row
from .ranking import Standing, figure, margin, rank

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def overview(rows: Sequence[Row]) -> "Figure":
    """The agents' total costs, beside how cost or regret grew during the episode."""
    from matplotlib.figure import Figure

    standings = rank(rows)
    with house_style():
        plot = Figure(figsize=(10, 4.2), dpi=120, layout="constrained")
        totals, growth = plot.subplots(1, 2)
        plot.suptitle(rows[0]["env"] if rows else "", x=0.01, ha="left", fontweight="bold")
        _totals(totals, standings)
        _growth(growth, standings)
    return plot


def _totals(axes: "Axes", standings: Sequence[Standing]) -> None:
    means = [each.mean("cost") or 0.0 for each in standings]
    errors = [margin(each.values("cost")) or 0.0 for each in standings]
    places = np.arange(len(standings))
    colours = [COLOURS[place % len(COLOURS)] for place in places]
    bars = axes.barh(places, means, xerr=errors, color=colours)
    axes.bar_label(bars, [figure(mean) for mean in means], padding=4)
    axes.set_yticks(places, [short(each.agent, 32) for each in standings])
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.locator_params(axis="x", nbins=4)
    axes.set(title="Mean cost, with its 95% interval", xlabel="cost")


def _growth(axes: "Axes", standings: Sequence[Standing]) -> None:
    curves = [[row["curve"] for row in each.rows if row.get("curve")] for each in standings]
    first: list[Row] = next((own[0] for own in curves if own), [{}])
    field = "cost" if first[-1].get("regret") is None else "regret"
    drawn = []
    for own, colour in zip(curves, cycle(COLOURS)):
        if own:
            steps = [point["step"] for point in max(own, key=lambda curve: curve[-1]["step"])]
            drawn.append(np.mean([_sample(curve, field, steps) for curve in own], axis=0))
            axes.plot(steps, drawn[-1], color=colour, marker="o" if len(steps) == 1 else None)
    ends = [values[-1] for values in drawn]
    if ends and min(ends) > 0 and max(ends) > 20 * min(ends):
        axes.set_yscale("log", nonpositive="mask")
        plain_log(axes.yaxis)
    axes.set(title=f"Mean {field} so far", xlabel="step", ylabel=field)


def _sample(curve: list[Row], field: str, steps: list[int]) -> list[float]:
    values = np.array([point.get(field) for point in curve], np.float64)
    return list(np.interp(steps, [point["step"] for point in curve], values))
