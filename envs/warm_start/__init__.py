"""Environments of the warm_start family."""
