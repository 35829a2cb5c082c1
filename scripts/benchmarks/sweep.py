"""Sweeps at scale. `speedup` needs two idle cores; `resume` writes about 150 MB.

python scripts/benchmarks/sweep.py speedup [SEEDS]
python scripts/benchmarks/sweep.py resume [RUNS]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SPEEDUP = """\
seeds = {}
[[run]]
env = "KSets"
set = {{ stream = ["iid", "adversarial"] }}
[[run]]
env = "StaffAssignment"
"""
RESUME = """\
seeds = {}
[[run]]
env = "Experts"
agents = ["ftl", "random"]
set = {{ n = 2, horizon = 2 }}
"""


def sweep(text: str, folder: Path, workers: int) -> tuple[float, float, float]:
    """Run the command. Return its wall-clock and processor seconds, and its peak megabytes."""
    folder.mkdir(exist_ok=True)
    (folder / "sweep.toml").write_text(text)
    # The client reports its own peak, since that of a finished process includes its workers'.
    code = (
        "import resource\nfrom alpsgym.cli.main import main\n"
        f"try: main('sweep sweep.toml --out . --workers {workers}'.split())\n"
        "finally: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    before = os.times()
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, check=True)
    wall, after = time.perf_counter() - start, os.times()
    peak = int(done.stdout.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
    return wall, sum(after[2:4]) - sum(before[2:4]), peak


def speedup(folder: Path, seeds: int = 50) -> None:
    """One worker against two, on the same sweep, start-up included."""
    sweep(SPEEDUP.format(1), folder / "compile", 1)
    one, two = (sweep(SPEEDUP.format(seeds), folder / str(n), n)[0] for n in (1, 2))
    print(f"one worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times as fast")


def resume(folder: Path, runs: int = 10**5) -> None:
    """Time and the client's memory, to play a tenth of the runs, then the rest, then none."""
    sweep(RESUME.format(1), folder / "compile", 1)
    for name, count in (("play", runs // 10), ("play", runs), ("resume", runs)):
        wall, processor, peak = sweep(RESUME.format(count // 2), folder / "out", 2)
        print(f"{name} {count:,} runs: {wall:.1f} s ({processor:.1f} s of CPU), {peak:.0f} MB")


if __name__ == "__main__":
    benchmarks = {"speedup": speedup, "resume": resume}
    if not sys.argv[1:] or sys.argv[1] not in benchmarks:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks[sys.argv[1]](Path(scratch), *map(int, sys.argv[2:]))
