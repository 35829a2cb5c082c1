"""Plot the curves that `train_ppo.py --out` kept, each against the best built-in agent.

python scripts/plot_training.py curves.png FOLDER...
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

import alpsgym
from alpsgym.style import BLUE, GREEN, GREY, house_style


def main(picture: str, *folders: str) -> None:
    columns = min(len(folders), 4)
    rows = -(-len(folders) // columns)
    with house_style():
        figure = Figure(figsize=(3 * columns, 2.7 * rows + 0.3), dpi=100, layout="constrained")
        for place, folder in enumerate(map(Path, folders), 1):
            steps, costs = zip(*json.loads((folder / "curve.json").read_text()))
            means = alpsgym.load(folder).frame().groupby("agent")["cost"].mean()
            axes = figure.add_subplot(rows, columns, place)
            axes.plot([step / 1000 for step in steps], costs, color=BLUE, label="PPO")
            axes.axhline(means["zero action"], color=GREY, ls=":", lw=2, label="zero action")
            best = means.drop(["PPO", "zero action"]).min()
            axes.axhline(best, color=GREEN, lw=1, label="best built-in agent")
            axes.set(title=folder.name, xlabel="thousand steps", ylabel="mean cost")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
        figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
