"""Environments of the covering family."""
