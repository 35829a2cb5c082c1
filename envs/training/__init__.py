"""Environments in the form that training loops want. Each family's module here has its scales."""
