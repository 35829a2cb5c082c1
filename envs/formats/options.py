"""The settings that decide how an ambiguous file is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """How to read files. `None` means that the file itself must show it."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    sheet: str | int | None = None
    header: bool | None = None
