"""The one exception for bad input, and the one warning for doubtful input."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, the place and the cure."""


class DataWarning(UserWarning):
    """Input that was used, although part of it was dropped or assumed."""
