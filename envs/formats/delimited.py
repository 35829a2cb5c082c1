"""Text tables: finding the separator, and splitting lines into fields."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ...errors import InputError
from .files import File
from .layout import MAX_COLUMNS, Row, Wanted, assemble
from .options import SEPARATORS, Reading
from .table import Part, Table

if TYPE_CHECKING:
    from _csv import Reader

MAX_LINE = 2**25
"""The most characters on one line."""


def read_delimited(file: File, reading: Reading, wanted: Wanted) -> Table:
    """The table in a CSV, TSV or similar file."""
    encoding = file.encoding(reading)
    lines = _lines(io.TextIOWrapper(io.BytesIO(file.content), encoding), file.name)
    sample = _sample(lines)
    declared = None
    if sample:
        sample[0] = sample[0].lstrip("\ufeff")
        if re.match(r'\s*(<[?!a-zA-Z][^,;\t]*>|[\[{]\s*["\[{])', "".join(sample[:3])):
            raise InputError(f"{file.name} holds HTML, XML or JSON, not a table. Save it as CSV.")
        if match := re.fullmatch(r'"?sep=([^\w"\n])"?[,;\s]*', sample[0], re.I):
            declared, sample[0] = match[1], "\n"
    separator = reading.separator or declared or _sniff(sample)
    rows = _rows(itertools.chain(sample, lines), separator, file.name)
    table = assemble(rows, Part(file.name, 0, "line", separator), reading, wanted)
    if separator != ",":
        words = {mark: word for word, mark in SEPARATORS.items()}
        table.notes.insert(0, f"separator={words.get(separator, separator)}")
    if not encoding.startswith("utf-8"):
        table.notes.insert(0, f"encoding={encoding}")
    return table


def _lines(stream: io.TextIOWrapper, name: str) -> Iterator[str]:
    while line := stream.readline(MAX_LINE):
        if len(line) > MAX_COLUMNS and (
            len(line) == MAX_LINE or max(map(line.count, ",;\t| ")) > MAX_COLUMNS
        ):
            raise InputError(
                f"{name} has a line past the limits of {MAX_COLUMNS:,} columns "
                f"and {MAX_LINE:,} characters."
            )
        yield line


def _sample(lines: Iterator[str]) -> list[str]:
    """The first lines: a hundred that have content, or fewer if they are long."""
    sample: list[str] = []
    count = size = 0
    for line in lines:
        sample.append(line)
        count += not line.isspace() and not line.startswith("#")
        size += len(line)
        if count == 100 or (size > 10**5 and count > 8) or len(sample) == 10**5:
            break
    return sample


def _sniff(sample: list[str]) -> str:
    """The separator that splits most lines alike. Commas yield on a tie: they may be decimal."""
    lines = [line for line in sample if line.strip() and not line.startswith(("# ", "```"))]
    scores = {}
    for separator in SEPARATORS.values():
        widths: list[int] = []
        with contextlib.suppress(csv.Error):
            widths.extend(map(len, _reader(lines, separator)))
        counts = Counter(width for width in widths if width > 1)
        scores[separator] = max(counts.values(), default=0)
    spaces = scores.pop(" ")
    best = max(scores, key=scores.__getitem__)
    if 2 * scores[best] >= len(lines) or (scores[best] > 1 and 2 * scores[best] >= spaces):
        return best
    return " " if 2 * spaces > len(lines) else ","


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    # A blank line is added: if it does not come back as a row, a quote has swallowed it.
    reader = _reader(itertools.chain(lines, ["\n"]), separator)
    start = end = 0
    row: list[str] = []
    try:
        for row in reader:
            start, end = end + 1, reader.line_num
            if end > start and _swallows_rows(row, separator):
                break
            if row:
                yield start, row
    except csv.Error as error:
        raise InputError(
            f"{name}, line {end + 1} cannot be split ({error}). Look for an unclosed quote."
        ) from None
    if row:
        raise InputError(f"{name}, line {start} opens a quote that is not closed. Close it.")


def _swallows_rows(row: list[str], separator: str) -> bool:
    """A quoted field may span lines, but one with a row's separators on each was left open."""
    needed = max(len(row) - 1, 1)
    return any(
        cell.endswith("\n\n")
        or (separator != " " and 0 < cell.count("\n") * needed <= cell.count(separator))
        for cell in row
    )
