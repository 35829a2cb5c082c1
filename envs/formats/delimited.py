"""Text tables: finding the separator, and splitting lines into fields."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ...errors import InputError
from .files import File
from .layout import MAX_COLUMNS, Row, Wanted, assemble
from .options import SEPARATORS, Reading
from .table import Part, Table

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
    separator = reading.separator or declared or _sniff(sample, file.name)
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


def _sniff(sample: list[str], name: str) -> str:
    """The separator that splits most lines alike. Commas yield on a tie: they may be decimal."""
    lines = [line for line in sample if line.strip() and not line.startswith(("# ", "```"))]
    scores = {}
    for separator in SEPARATORS.values():
        widths: list[int] = []
        try:
            widths.extend(len(row) for _, row in _rows(lines, separator, name))
        except InputError:
            pass  # the sample may end inside a quoted field
        counts = Counter(width for width in widths if width > 1)
        scores[separator] = max(counts.values(), default=0)
    spaces = scores.pop(" ")
    best = max(scores, key=scores.__getitem__)
    if 2 * scores[best] >= len(lines) or (scores[best] > 1 and 2 * scores[best] >= spaces):
        return best
    return " " if 2 * spaces > len(lines) else ","


def _rows(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(itertools.chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line:
                _check_quotes(row, separator, f"{name}, line {line}")
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line} cannot be split ({error}). Look for a quote that is not closed."
        ) from None


def _check_quotes(row: list[str], separator: str, place: str) -> None:
    """A quoted field may span lines, but one that swallows whole rows was left open."""
    for cell in row:
        rest = cell.split("\n")[1:]
        swallowed = len(rest) > 1 and all(separator in line for line in rest[:-1])
        if cell.endswith("\n\n") or (swallowed and separator != " "):
            raise InputError(f"{place} opens a quote that is not closed. Close or remove it.")
