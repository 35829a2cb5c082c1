"""Finding the times and the stations in a bike-share operator's file of trips."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checks import shown, unknown
from ...errors import DataWarning, InputError
from .cells import as_texts, key
from .files import doubt, is_path, read_files
from .options import Reading
from .tables import Table, read_table

ENDS = ("start", "end")

_WORDS = {
    "start": "start, from, departure, origin, checkout, rental, trip start, rental start",
    "end": "end, stop, to, return, destination, arrival, trip stop, trip end, rental end",
}
_PATTERNS = {
    "time": "{} time, {} time local, {} datetime, {} timestamp, {} time ms",
    "date": "{} date, {} date local",
    "station": "{} station id, {} station number, {} station code, {} terminal, {} kiosk id",
    "name": "{} station name, {} station, {} kiosk name",
}
_PECULIAR = {
    "start_time": "started_at, 01 - Rental Details Local Start Time, departure, hora retiro",
    "end_time": "ended_at, 01 - Rental Details Local End Time, return, hora arribo",
    "start_date": "fecha retiro",
    "end_date": "fecha arribo",
    "start_name": "origin",
    "end_name": "destination",
    "start_station": "03 - Rental Start Station ID, emplacement_pk_start, ciclo estacion retiro",
    "end_station": "02 - Rental End Station ID, emplacement_pk_end, ciclo estacion arribo",
}
_ALIASES = {
    f"{end}_{what}": [
        *(name.format(word) for name in names.split(", ") for word in _WORDS[end].split(", ")),
        *filter(None, _PECULIAR.get(f"{end}_{what}", "").split(", ")),
    ]
    for end in ENDS
    for what, names in _PATTERNS.items()
}
_SETTINGS = {"time": ("date", "when trips {}"), "station": ("name", "where trips {}")}
"""For each kind of setting, the other role that can stand in for it, and its meaning."""


class _Lacking(InputError):
    """A table that has not the columns of trips."""


def trip_tables(data: Any, reading: Reading, given: Mapping[str, object]) -> Iterator[Table]:
    """A table for each file. `given` holds the user's names for roles such as `start_time`.

    Operators pack station lists along with their trips, so in a zip other tables are passed over.
    """
    several = isinstance(data, list | tuple) and len(data) > 0
    if several and all(is_path(item) or hasattr(item, "columns") for item in data):
        for item in data:
            yield from trip_tables(item, reading, given)
        return
    lacking, found = [], False
    for source in read_files(data) if is_path(data) else [data]:
        try:
            table = _read(source, reading, given)
        except _Lacking as error:
            lacking.append(str(error))
        else:
            found = True
            yield table
    if not found:
        raise InputError(lacking[0])
    for cause in lacking:
        doubt(f"A file is left out. {cause}")


def _read(source: object, reading: Reading, given: Mapping[str, object]) -> Table:
    columns = _ALIASES | {role: [str(name)] for role, name in given.items()}
    try:
        table = read_table(source, reading, columns=columns, optional=columns)
    except InputError:  # Perhaps because it has none of the columns.
        _require_columns(source, reading, given)
        raise
    if _absent(table, given):
        _require_columns(source, reading, given)
    return table


def _absent(table: Table, given: Mapping[str, object]) -> str | None:
    """The first setting for which the table has no column."""
    names = set(map(key, table.names))
    for what, (other, _) in _SETTINGS.items():
        for end in ENDS:
            role = f"{end}_{what}"
            aliases = (
                [given[role]] if role in given else _ALIASES[role] + _ALIASES[f"{end}_{other}"]
            )
            if not names & set(map(key, aliases)):
                return role
    return None


def _require_columns(source: object, reading: Reading, given: Mapping[str, object]) -> None:
    """Read all columns, so that the message can list them."""
    expect = [*map(str, given.values()), *(name for names in _ALIASES.values() for name in names)]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        table = read_table(source, reading, expect=expect)
    if (role := _absent(table, given)) is None:
        return
    if role in given:
        raise _Lacking(
            f"{table.name}: {role}= names an {unknown('column', given[role], table.names)}"
        )
    end, what = role.split("_")
    raise _Lacking(
        f"{table.name} has no column that is known to say {_SETTINGS[what][1].format(end)}. "
        f"Set {role}= to one of {shown(table.names, 400)}."
    )


def times_of(table: Table, end: str) -> NDArray[np.datetime64]:
    """When the trips start or end, or NaT. The date and the time of day may have a column each."""
    clock, date = table.roles.get(f"{end}_time"), table.roles.get(f"{end}_date")
    column = table.roles[f"{end}_date" if clock is None else f"{end}_time"]
    if clock is not None and date is not None:
        hours = table.cells[clock]
        first = as_texts(hours[~table.empty(clock)][:1]).tolist()
        if first and re.fullmatch(r"\d\d?:\d\d[\d:.]* ?([ap]m)?", first[0], re.I):
            joined = as_texts(table.cells[date]) + " " + as_texts(hours)
            joined[table.empty(clock) | table.empty(date)] = ""
            cells = [joined if at == date else each for at, each in enumerate(table.cells)]
            table, column = replace(table, cells=cells), date
    times = table.times(column, missing=True)
    known = times[~np.isnat(times)]
    if len(known) > 1 and (known == known.astype("datetime64[D]")).all():
        raise InputError(
            f"{table.name}: the column {shown(table.names[column])} has dates but no times of "
            f"day, so the trips have no order. Set {end}_time= to the column that has them."
        )
    return times
