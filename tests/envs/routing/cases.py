ARCS = {
    "tail": ["home", "home", "home", "mill", "mill", "inn"],
    "head": ["mill", "mill", "inn", "inn", "mill", "old town"],
    "a": [1, 2, 9, 0, 1, 1],
    "b": [2, 1, 1.5, 3, 2, 1],
}
REQUESTS = [("home", "inn", 2.5), ("mill", "mill", 1), ("home", "old town", 0), ("home", "mill", 1)]
PATHS = ["home mill inn", "mill", "home, inn, old town", ["home", "mill"]]

CASES = [
    ("Routing", {"n": 2, "horizon": 2, "oracle": "learned"}),
    ("Routing", {"network": "ring", "n": 3, "horizon": 4, "oracle": "adversarial", "volume": 0.1}),
    ("Routing", {"network": "trap", "oracle": "optimal", "order": "random", "window": "1:"}),
    ("Routing", {"graph": ARCS, "horizon": 5, "oracle": "none"}),
    ("Routing", {"graph": ARCS, "data": REQUESTS, "oracle": "rounded"}),
    ("Routing", {"graph": ARCS, "data": REQUESTS, "predictions": PATHS, "chunk": 1}),
]
