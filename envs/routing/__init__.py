"""Environments of the routing family."""
