import pytest

from alpsgym.scoring.experiments import reproduce


def test_the_quick_run():
    result = reproduce("routing", quick=True)
    assert len(result.figure.axes) == 4 and len(result.table) == 4 * 3 * 3
    assert all(0 < row["primal_dual"] <= 1 for row in result.table)
    trap = {row["eta"]: row["primal_dual"] for row in result.table if row["graph"] == "trap"}
    assert trap == pytest.approx({1: 37 / 72, 0.505: 37 / 72, 0.01: 1}, rel=1e-3)
    follow = [row["follow"] for row in result.table[:9:3]]
    assert follow == sorted(follow, reverse=True) and follow[0] > follow[2]


@pytest.mark.slow
def test_the_claims_hold():
    assert all(finding.holds for finding in reproduce("routing").findings)
