import json
from pathlib import Path

import pytest

from alpsgym.envs import registry

SMALL = ("--set", "n=5", "--set", "horizon=4", "--seeds", "2")


def test_run_ranks_every_agent(cli):
    status, out, _ = cli("run", "staffassignment", *SMALL)
    ranked = [line.split() for line in out.splitlines() if line[0].isdigit()]
    costs = [float(line[2].replace(",", "")) for line in ranked]
    assert status == 0 and len(ranked) == 7 and costs == sorted(costs)
    assert ranked[0][1] == "contextual" and "± 95%" in out and "agent_seconds" in out


def test_json_is_all_that_standard_output_holds(cli):
    Path("chatty.py").write_text(
        "class Mine:\n"
        "    def __init__(self, setting, rng, step=0.1): self.x = setting.uniform\n"
        "    def act(self, observation): print('hello'); return self.x\n"
        "    def learn(self, observation): pass\n"
    )
    Path("demand.csv").write_text("a,b\n1,4\n")
    arguments = ("--agent", "chatty.Mine:step=0.2", "--data", "demand.csv", "--json")
    status, out, err = cli("run", "StaffAssignment", *arguments)
    (row,) = map(json.loads, out.splitlines())
    assert status == 0 and "hello" in err and "demand.csv" in err
    assert (row["agent"], row["agent_settings"]) == ("chatty.Mine:step=0.2", {"step": 0.2})
    assert row["cost"] == 33


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run StaffAsignment", "Did you mean 'StaffAssignment'"),
        ("list BoxAlocation", "Did you mean 'BoxAllocation'"),
        ("run StaffAssignment --agent subgradeint", "Did you mean 'subgradient'"),
        ("run StaffAssignment --set sigam=1", "Did you mean 'sigma'"),
        ("run StaffAssignment --set sigma", "write KEY=VALUE"),
        ("run StaffAssignment --set seeds=3", "use --seeds"),
        ("run StaffAssignment --set seed=3", "use --seeds"),
        ("run Experts --agent rftl-entropy:eta=1e300", "must be at most 1e+100"),
        ("run StaffAssignment --set total=5", "infeasible"),
        ("run StaffAssignment --set n=10000000000", "n must be from 1 to 10,000,000"),
        ("run StaffAssignment --data missing.csv", "missing.csv"),
        ("run StaffAssignment --data negative.csv", "negative.csv"),
        ("run StaffAssignment --data words.csv", "lots"),
        ("run StaffAssignment --data good.csv --set groups=cycle.csv", "cycle"),
        ("run StaffAssignment --data good.csv --out good.csv", "is a file"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    for name, last in (("good", "3"), ("negative", "-3"), ("words", "lots")):
        Path(f"{name}.csv").write_text(f"a,b\n1,2\n1,2\n2,{last}\n")
    Path("cycle.csv").write_text("member,group\na,x\nx,y\ny,x\n")
    status, out, err = cli(*arguments.split())
    errors = [line for line in err.splitlines() if not line.startswith("Read ")]
    assert (status, out, len(errors)) == (2, "", 1)
    assert errors[0].startswith("error: ") and message in errors[0]


def test_list(cli):
    status, out, _ = cli("list")
    assert status == 0 and all(name in out for name in registry.specs())
    status, out, _ = cli("list", "staffassignment")
    assert status == 0
    assert all(word in out for word in ("sigma", "128", "Parquet", "subgradient", "step=0.01"))


def test_one_of_a_kind_is_singular(cli):
    Path("one.csv").write_text("a\n1\n")
    _, out, err = cli("run", "StaffAssignment", "--data", "one.csv", "--agent", "cold")
    assert "1 period × 1 task\n" in err and ": 1 step, 1 seed" in out
