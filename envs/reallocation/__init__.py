"""Environments of the reallocation family."""
