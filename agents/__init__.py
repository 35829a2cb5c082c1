"""Decision rules. Each family lists its own, by name, in `AGENTS`."""

from importlib import import_module

from ..envs.setting import FAMILIES
from .base import Agent
from .uniform import Random

__all__ = ["Agent", "Random", "builtin", "unsuited"]


def builtin(setting: object) -> dict[str, type]:
    """The built-in agents of a setting's family, by name."""
    family = getattr(setting, "family", None)
    own = import_module(f"{__name__}.{family}").AGENTS if family in FAMILIES else {}
    return {**own, "random": Random}


def unsuited(agent: object, setting: object) -> str | None:
    """Why an agent's class cannot play in this setting, or `None` if it can."""
    reason: str | None = getattr(agent, "unsuited", lambda _: None)(setting)
    return reason
