"""Rules for moving a few units in each period."""

from .planners import Average, Previous, Seasonal, Stay

AGENTS: dict[str, type] = {
    "stay": Stay,
    "previous": Previous,
    "average": Average,
    "seasonal": Seasonal,
}
