import pytest
from twins import sweeps


@pytest.fixture
def file(tmp_path):
    """A small sweep file."""
    (tmp_path / "sweep.toml").write_text(sweeps.FILE)
    return tmp_path / "sweep.toml"


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    """Its rows, from one process."""
    folder = tmp_path_factory.mktemp("expected")
    (folder / "sweep.toml").write_text(sweeps.FILE)
    rows = sweeps.untimed(sweeps.here(folder / "sweep.toml", folder).rows)
    assert len(set(rows)) == sweeps.RUNS
    return rows
