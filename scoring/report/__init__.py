"""The report: ranked tables and figures in one page, made from rows alone."""

from .page import report

__all__ = ["report"]
