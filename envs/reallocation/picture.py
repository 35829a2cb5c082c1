"""The places that gain and lose units, and what that saves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import style
from .setting import Floats, Integers, ReallocationSetting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LINES = 12


class Scene(NamedTuple):
    """The allocation after and before the last step, and the costs of the steps so far."""

    setting: ReallocationSetting
    allocation: Integers
    before: Integers
    costs: Sequence[float]
    unmoved: Sequence[float]
    """The costs had nothing moved."""
    bounds: Sequence[float]

    @property
    def gained(self) -> Integers:
        """Each place's change since the start."""
        return self.allocation - self.setting.start

    def most_changed(self) -> Integers:
        """The places that changed most, from the greatest gain to the greatest loss."""
        top = np.argsort(-np.abs(self.gained), kind="stable")[:MAX_LINES]
        return top[np.argsort(-self.gained[top], kind="stable")]


def draw_tasks(figure: "Figure", scene: Scene, ideal: Integers | None) -> None:
    """The allocation against the best for the last demand, and the workloads below."""
    axes, bottom = figure.subplots(2, 1, height_ratios=(5, 3))
    setting, kept = scene.setting, np.minimum(scene.allocation, scene.before)
    edges = np.arange(setting.n + 1) + 0.5
    axes.stairs(kept, edges, fill=True, color=style.PALE, label="stayed")
    for top, colour, label in (
        (scene.allocation, style.BLUE, "just arrived"),
        (scene.before, style.ORANGE, "just left"),
    ):
        axes.stairs(top, edges, baseline=kept, fill=True, color=colour, label=label)
    peak = max(scene.allocation.max(), scene.before.max())
    if ideal is not None:
        label = "best for the demand that came"
        width = 1.5 if setting.n <= 100 else 0.4
        axes.hlines(ideal, edges[:-1], edges[1:], color=style.BLACK, lw=width, label=label)
        peak = max(peak, ideal.max())
    moved = int((scene.allocation - kept).sum())
    axes.set_title(f"{moved:,} units moved, of {setting.moves:,} allowed")
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.2 * peak), ylabel="units")
    if setting.n <= 16:
        names = [style.short(name, 120 // setting.n) for name in setting.names]
        axes.set_xticks(edges[:-1] + 0.5, names, fontsize=9)
    else:
        axes.set_xlabel("task")
    axes.legend(ncols=4, loc="upper left")
    _draw_costs(bottom, scene, "period", "workload")


def draw_stations(figure: "Figure", scene: Scene, positions: Floats, failures: Integers) -> None:
    """A map, the stations that changed most, and the failures of each day."""
    panels = figure.subplot_mosaic(
        [["map", "changes"], ["map", "costs"]], width_ratios=(1, 1), height_ratios=(4, 3)
    )
    _draw_map(panels["map"], scene, positions, failures)
    _draw_changes(panels["changes"], scene)
    _draw_costs(panels["costs"], scene, "day", "failures")


def _draw_map(axes: "Axes", scene: Scene, positions: Floats, failures: Integers) -> None:
    n, gained, title = scene.setting.n, scene.gained, "The stations"
    if np.isnan(positions).all():
        y, x = np.divmod(np.arange(n, dtype=np.float64), np.ceil(np.sqrt(n)))
        y, title = -y, "The stations, in the order of their list"
    else:
        x, y = positions.T
        x = x * np.cos(np.radians(np.nanmean(y)))
    unit = min(40, 3000 / n + 4) * min(1, 20 / max(np.abs(gained).max(), 1))
    axes.scatter(x, y, 8 if n < 500 else 2, style.GREY, linewidths=0)
    for sign, colour, label in (1, style.BLUE, "gained docks"), (-1, style.ORANGE, "lost docks"):
        sizes = unit * np.maximum(sign * gained, 0)
        axes.scatter(x, y, sizes, colour, alpha=0.75, linewidths=0)
        axes.scatter([], [], 70, colour, label=label)
    crosses = 15 * failures * min(1, 15 / max(failures.max(), 1)) * min(1, 300 / n)
    axes.scatter(x[failures > 0], y[failures > 0], crosses[failures > 0], style.BLACK, marker="x")
    axes.scatter([], [], 40, style.BLACK, marker="x", label="failures on the last day")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    axes.set_title(title)
    axes.legend(
        ncols=3, loc="upper center", bbox_to_anchor=(0.5, 0), handletextpad=0, columnspacing=0.5
    )


def _draw_changes(axes: "Axes", scene: Scene) -> None:
    shown, start = scene.most_changed(), scene.setting.start
    rows, now = -np.arange(len(shown)), scene.allocation[shown]
    for widths, colour in (now, style.BLUE), (start[shown], style.ORANGE):
        axes.barh(rows, widths, color=colour)
    axes.barh(rows, np.minimum(now, start[shown]), color=style.PALE)
    for row, i in zip(rows.tolist(), shown):
        if change := scene.gained[i]:
            axes.text(max(start[i], start[i] + change), row, f" {change:+}", va="center", size=8)
    axes.set_yticks(rows, [style.short(scene.setting.names[i], 22) for i in shown], fontsize=8)
    axes.set_xlim(0, 1.1 * max(now.max(), start[shown].max(), 1))
    axes.locator_params("x", integer=True)
    axes.set_title(f"Docks: {np.abs(scene.gained).sum() // 2:,} stand at a new station")


def _draw_costs(axes: "Axes", scene: Scene, period: str, cost: str) -> None:
    edges = np.arange(len(scene.costs) + 1) + 0.5
    for costs, colour, label, fill in (
        (scene.unmoved, style.PALE, "if nothing moved", True),
        (scene.costs, style.BLUE, "this agent", False),
        (scene.bounds, style.GREEN, "lower bound", False),
    ):
        baseline = 0 if fill else None
        axes.stairs(
            costs,
            edges,
            baseline=baseline,
            fill=fill,
            color=colour,
            lw=1.5 * (not fill),
            label=label,
        )
    peak = max([*scene.costs, *scene.unmoved], default=0) or 1
    axes.set(xlim=(0.5, scene.setting.horizon + 0.5), ylim=(0, 1.35 * peak))
    axes.set(xlabel=period, ylabel=cost)
    axes.locator_params("x", integer=True)
    axes.legend(ncols=3, loc="upper left", fontsize=8, handlelength=1, columnspacing=1)


def text(scene: Scene, place: str, unit: str) -> str:
    """The places that changed most."""
    setting, shown = scene.setting, scene.most_changed()
    moved = np.abs(scene.allocation - scene.before).sum() // 2
    peak = max(scene.allocation.max(), 1)
    lines = [
        f"{moved:,} {unit} moved, of {setting.moves:,} allowed; "
        f"the cost would be {sum(scene.unmoved):,.6g} if nothing had ever moved",
        f"{place:<32} {unit:>7} {'gained':>7}",
    ]
    lines += [
        f"{style.short(setting.names[i], 32):<32} {scene.allocation[i]:>7} {scene.gained[i]:>+7} "
        f"{style.bar(scene.allocation[i] / peak, 24)}"
        for i in shown
    ]
    if setting.n > len(shown):
        lines.append(f"and {setting.n - len(shown):,} more that changed no more than these")
    return "\n".join(lines)
