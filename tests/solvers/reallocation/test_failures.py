import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from twins.reallocation import replay

from alpsgym import InputError
from alpsgym import solvers as s


@given(st.lists(st.sampled_from([-1, 1]), max_size=40), st.integers(0, 7))
def test_a_table_counts_what_a_replay_does(events, capacity):
    table = s.failure_table(events, capacity)
    for (empty, bikes), failures in np.ndenumerate(table):
        assert failures == (replay(events, empty, bikes) if empty + bikes <= capacity else np.inf)


def by_exponential(rentals, returns, docks):
    """The expected failures for each number of bikes, from the chain's generator."""
    ahead = np.append(np.zeros(docks + 1), 1)
    for out, back in zip(rentals[::-1], returns[::-1], strict=True):
        rates = np.zeros((docks + 2, docks + 2))
        rates[:-1, :-1] = out * np.eye(docks + 1, k=-1) + back * np.eye(docks + 1, k=1)
        rates -= np.diag(rates.sum(axis=1))
        rates[0, -1] += out
        rates[docks, -1] += back
        ahead = expm(rates) @ ahead
    return ahead[:-1]


@pytest.mark.parametrize("scale", [1e-6, 0.5, 10, 2000])
def test_poisson_tables_agree_with_the_matrix_exponential(scale):
    rentals, returns = scale * np.array([[1, 0, 0.2, 0, 3], [0, 0, 2, 1, 2.5]])
    table = s.poisson_failure_table(rentals, returns, 8)
    for docks in range(9):
        found = [table[docks - bikes, bikes] for bikes in range(docks + 1)]
        assert found == pytest.approx(by_exponential(rentals, returns, docks), rel=1e-9, abs=1e-15)
    assert s.reallocate_docks([table], [4], 0).value == np.fliplr(table[:5, :5]).diagonal().min()


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (s.failure_table, ([1, 0], 3), "-1 for each rental"),
        (s.failure_table, (1, 3), "-1 for each rental"),
        (s.failure_table, ([1], 10**10), "capacity must be from 0 to 10,000"),
        (s.poisson_failure_table, ([1, 2], [1], 3), "equally many"),
        (s.poisson_failure_table, ([1, 2], [1, -1], 3), r"returns\[1\] must be 0 or more"),
        (s.poisson_failure_table, ([np.nan], [1], 3), "finite"),
        (s.poisson_failure_table, ([1e308], [1e308], 3), "the limit is 100,000"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
