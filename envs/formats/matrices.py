"""Periods × named columns of numbers, from a wide or a long table: demand, losses and the like."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import checks
from ...checks import shown
from ...errors import InputError
from .cells import PERIOD_NAMES, TEXT, TOTAL_NAMES, BadCell, factorize, key, keys, kind
from .dates import AmbiguousDates, parse_times
from .files import doubt
from .options import Reading
from .tables import Table, read_table

Names: TypeAlias = str | int | Sequence[str] | None

_ITEM_NAMES = keys(
    "task item station store shop product sku site stop location region branch department name "
    "id series unique variable expert asset stock ticker symbol element edge"
)
_NOTE_NAMES = keys("note notes comment comments remark remarks description")


@dataclass(frozen=True)
class Matrix:
    """Finite numbers, with a label for each row and a distinct name for each column."""

    values: NDArray[np.float64]
    rows: list[str]
    columns: list[str]


def read_matrix(
    data: object,
    reading: Reading | None = None,
    *,
    value: str | None = None,
    period: Names = None,
    task: str | None = None,
    negative: bool = True,
    absent: float | None = None,
    noun: str = "column",
) -> Matrix:
    """Read a row of numbers for each period. Dated periods are put in order of time.

    A wide table has a row for each period, with or without columns that label it. A long table has
    a row for each period and task, and the number in a third column.

    Args:
        data: anything that `read_table` takes.
        value: the column of a long table that holds the numbers.
        period: the column or columns that label the period, or `none` if there is no such column.
        task: the column of a long table that says whose number it is.
        negative: whether numbers below zero are allowed.
        absent: what a long table means by leaving a pair out. `None` makes that an error.
        noun: what a column stands for, in messages and default names: `task`, `expert`.
    """
    expect = [str(name) for name in (value, task) if name is not None]
    table = read_table(data, reading, expect=expect)
    roles = _Roles(table, value, period, task)
    table = _without_subtotals(table, roles.periods)
    numbers = table.matrix(roles.values)
    if not negative and (numbers < 0).any():
        row, place = np.argwhere(numbers < 0)[0]
        raise table.error(row, roles.values[place], "is negative. Write 0 or more")
    if roles.task is None:
        matrix = _wide(table, roles, numbers, noun)
    else:
        matrix = _long(table, roles.periods, roles.task, numbers[:, 0], absent)
        table.notes.append(f"long, with values from {shown(table.names[roles.values[0]])}")
    matrix = _without_total_column(matrix, table.name)
    table.log(f"{len(matrix.rows):,} periods × {len(matrix.columns):,} {noun}s")
    return matrix


class _Roles:
    """Which columns label the period, which names the task if any does, and which hold values."""

    def __init__(self, table: Table, value: str | None, period: Names, task: str | None) -> None:
        self.table = table
        self.kinds = [table.kinds(position) for position in range(len(table.names))]
        self.task = None if task is None else table.column(str(task))
        chosen = None if value is None else table.column(str(value))
        free = [at for at in range(len(table.names)) if at not in (self.task, chosen)]
        blank = [at for at in free if not self.kinds[at] and table.empty(at).all()]
        free = sorted(set(free) - set(blank))
        self.periods = self._find_periods(free) if period is None else self._named(period)
        free = [at for at in free if at not in self.periods]
        if self.task is None:
            self.task = self._find_task(free, needed=chosen is not None)
        free = [at for at in free if at != self.task]
        if self.task is None and chosen is None:
            self.values = self._wide_values(free, blank)
            return
        if self.task is not None and not self.periods:
            raise InputError(f"{table.name}: set period= to the column of periods{self._of(free)}.")
        numeric = [at for at in free if "number" in self.kinds[at]] if chosen is None else [chosen]
        if len(numeric) != 1:
            raise InputError(
                f"{table.name} is a long table, with a row for each period and "
                f"{shown(table.names[self.task or 0])}. Set value= to the column that holds the "
                f"numbers{self._of(numeric or free)}."
            )
        self.values = numeric

    def _of(self, positions: list[int]) -> str:
        names = [shown(self.table.names[position]) for position in positions]
        return f": {' or '.join(names[:8])}{' …' * (len(names) > 8)}" if names else ""

    def _named(self, period: Names) -> list[int]:
        if isinstance(period, list | tuple):
            return [self.table.column(str(name)) for name in period]
        if (position := self.table.find(str(period))) is not None:
            return [position]
        if key(period) in ("none", "false"):
            return []
        return [self.table.column(name) for name in str(period).split(",")]

    def _is_text(self, position: int) -> bool:
        return bool(self.kinds[position]) and "number" not in self.kinds[position]

    def _find_periods(self, free: list[int]) -> list[int]:
        table = self.table
        found = [at for at in free if self._labels_periods(at, at == free[0])]
        if found or not free:
            return found
        first = free[0]
        if self._is_text(first):
            return [first]
        counter = table.headed and len(table) >= 8 and len(free) > 1
        if counter and (np.diff(self._numbers(first)) == 1).all():
            doubt(
                f"{table.name}: the column {shown(table.names[first])} counts the rows, so it is "
                "taken to label them. Set period= to it, or period=none if it is data."
            )
            return [first]
        return []

    def _numbers(self, position: int) -> NDArray[np.float64]:
        return self.table.numbers(position, missing=True)

    def _labels_periods(self, position: int, first: bool) -> bool:
        kinds, name = self.kinds[position], self.table.names[position]
        if 2 * kinds.count("date") > len(kinds):
            return True
        if not self.table.headed or not kinds:
            return False
        if key(name) not in PERIOD_NAMES and not (first and key(name) in ("", "#", "id")):
            words = keys(re.split(r"[\W_]+", name))
            if not first or not words & PERIOD_NAMES:
                return False
            if set(kinds) == {"number"}:  # `week_no` counts up, `day shift` does not
                steps = np.diff(self._numbers(position))
                return len(steps) > 1 and (steps >= 0).all() and len(set(steps) - {0}) == 1
        if set(kinds) != {"number"} or key(name) != "day":
            return True
        # A column `day` may be a shift, beside `night`.
        return self.table.find("night", "evening") is None

    def _find_task(self, free: list[int], needed: bool) -> int | None:
        """The column that tells apart the rows of one period, if periods repeat."""
        table = self.table
        if not self.periods:
            return None
        codes, labels = _periods(table, self.periods)
        if len(labels) == len(table):
            return None
        named = [at for at in free if key(table.names[at]).removesuffix("id") in _ITEM_NAMES]
        candidates = sorted({*named, *filter(self._is_text, free)}) or (free if needed else [])
        pairs = {}
        for position in candidates:
            tasks, names = table.codes(position, missing=True)
            if needed or position in named or ("" not in names and len(names) < len(table)):
                pairs[position] = (len(np.unique(codes * len(names) + tasks)), -len(names))
        best = [position for position in pairs if pairs[position] == max(pairs.values())]
        if needed and (not best or (len(best) > 1 and not {*best} & {*named})):
            if not best or not all(map(self._is_text, best)):
                raise InputError(f"{table.name}: set task= to the column of names{self._of(free)}.")
        return best[0] if best else None

    def _wide_values(self, free: list[int], blank: list[int]) -> list[int]:
        table = self.table
        notes = [position for position in free if self._is_note(position)]
        values = sorted(set(free) - set(notes))
        if not values:
            raise InputError(
                f"{table.name} has no column of numbers. Check its first rows, or set separator= "
                "if the columns are not told apart."
            )
        for dropped, reason in ((blank, "empty"), (notes, "text")):
            if dropped:
                names = ", ".join(shown(table.names[position]) for position in dropped[:8])
                more = f" and {len(dropped) - 8} more" if len(dropped) > 8 else ""
                doubt(f"{table.name}: {reason} columns are left out: {names}{more}.")
        return values

    def _is_note(self, position: int) -> bool:
        """Whether a column is words throughout, as opposed to numbers written badly."""
        if key(self.table.names[position]) in _NOTE_NAMES:
            return self._is_text(position)
        if not self._is_text(position) or len(self.table) < 3:
            return False
        _, texts = self.table.codes(position, missing=True)
        return not any(re.match(r"\W{0,3}\d", text) for text in texts)


def _periods(table: Table, columns: list[int]) -> tuple[NDArray[np.int64], list[str]]:
    """A code for each row's period, and the labels of the periods."""
    texts = [table.text(position, missing=True) for position in columns]
    return factorize(" ".join(parts).strip() for parts in zip(*texts))


def _without_subtotals(table: Table, periods: list[int]) -> Table:
    if not periods:
        return table
    codes, labels = _periods(table, periods[:1])
    totals = np.array([key(label) in TOTAL_NAMES for label in labels])[codes]
    if not totals.any() or totals.all():
        return table
    doubt(f"{table.place(int(np.argmax(totals)))}: rows of totals are left out.")
    return table.take(~totals)


def _without_total_column(matrix: Matrix, name: str) -> Matrix:
    for position, column in enumerate(matrix.columns):
        if len(matrix.columns) > 2 and key(column) in TOTAL_NAMES | {"all"}:
            rest = np.delete(matrix.values, position, axis=1)
            with np.errstate(all="ignore"):
                sums = np.allclose(rest.sum(axis=1), matrix.values[:, position], rtol=1e-2)
            if sums:
                doubt(f"{name}: {shown(column)} is the sum of the others, and is left out.")
                return Matrix(rest, matrix.rows, [c for c in matrix.columns if c != column])
            doubt(f"{name}: {shown(column)} is not the sum of the others, so it is kept as data.")
    return matrix


def _wide(table: Table, roles: _Roles, values: NDArray[np.float64], noun: str) -> Matrix:
    names = [
        (table.headed and table.names[position]) or f"{noun} {place + 1}"
        for place, position in enumerate(roles.values)
    ]
    rows = [str(row) for row in range(len(table))]
    if roles.periods:
        codes, labels = _periods(table, roles.periods)
        rows = [labels[code] for code in codes.tolist()]
    if roles.periods and {kind(name) for name in names} == {"date"} and kind(rows[0]) != "date":
        table.notes.append("periods in columns")
        values, rows, names = values.T, names, rows
    if len(set(names)) < len(names):
        [(twice, _)] = Counter(names).most_common(1)
        raise InputError(f"{table.name} has two {noun}s named {shown(twice)}. Rename one.")
    order = np.arange(len(rows))
    if len(set(rows)) == len(rows):
        order = _time_order(rows, table)
        if (np.diff(order) < 0).any():
            doubt(f"{table.name}: the periods are not in order of time, so they are sorted.")
    elif kind(rows[0]) == "date":
        [(twice, _)] = Counter(rows).most_common(1)
        doubt(
            f"{table.name}: the period {shown(twice)} repeats, and each row counts as a period. "
            "If this is a long table, set value= and task=."
        )
    return Matrix(np.ascontiguousarray(values[order]), [rows[row] for row in order], names)


def _long(
    table: Table, columns: list[int], task: int, values: NDArray[np.float64], absent: float | None
) -> Matrix:
    table.require(~table.empty(columns[0]), columns[0], "needs a period. Fill it in")
    periods, labels = _periods(table, columns)
    tasks, names = table.codes(task)
    checks.cells(table.name, len(labels), len(names))
    pairs = periods * len(names) + tasks
    first = np.zeros(len(table), dtype=bool)
    first[np.unique(pairs, return_index=True)[1]] = True
    if not first.all():
        row = int(np.argmin(first))
        raise table.error(
            row,
            task,
            f"has a second row for the period {shown(labels[periods[row]])}. Add the rows up, "
            "or set period= and task= to the columns that tell them apart",
        )
    matrix = np.full((len(labels), len(names)), np.nan)
    matrix[periods, tasks] = values
    if gaps := matrix.size - len(values):
        period, column = divmod(int(np.argmax(np.isnan(matrix))), len(names))
        gap = f"{table.name} has no row for {shown(names[column])} in {shown(labels[period])}"
        if absent is None:
            raise InputError(f"{gap}. Add one for every period.")
        doubt(f"{gap}. Such gaps, {gaps:,} in all, count as {absent:g}.")
        np.nan_to_num(matrix, copy=False, nan=absent)
    order = _number_order(labels) if kind(labels[0][:40].split(" ")[0]) == "number" else None
    if order is None:
        order = _time_order(labels, table)
    return Matrix(matrix[order], [labels[row] for row in order], names)


def _number_order(labels: list[str]) -> NDArray[np.intp] | None:
    """The order of labels that are one number each, or several as in `2024 12`."""
    try:
        numbers = [[float(part) for part in label.split()] for label in labels]
    except ValueError:
        return None
    return np.array(sorted(range(len(labels)), key=numbers.__getitem__))


def _time_order(labels: list[str], table: Table) -> NDArray[np.intp]:
    """The order of time if the labels are dates, and otherwise the order as given.

    Whether the day comes first need not be known where it makes no difference, or where one of
    the two readings finds the labels in order already.
    """
    given, cells = np.arange(len(labels)), np.array(labels, dtype=TEXT)
    try:
        try:
            times = parse_times(cells, table.reading.dayfirst)
        except AmbiguousDates as bad:
            one, other = (np.argsort(parse_times(cells, day), kind="stable") for day in (1, 0))
            if (one == given).all() or (other == given).all():
                return given
            if (one == other).all():
                return one
            message = f"{table.name}: {shown(labels[bad.index])} {bad.problem}."
            raise InputError(message) from None
    except BadCell as bad:
        if all(
            kind(label) == "date" and ":" not in label[:3]
            for label in labels[:: len(labels) // 3 + 1]
        ):
            doubt(
                f"{table.name}: the periods stay in the file's order, since "
                f"{shown(labels[bad.index])} {bad.problem}."
            )
        return given
    return given if np.isnat(times).any() else np.argsort(times, kind="stable")
