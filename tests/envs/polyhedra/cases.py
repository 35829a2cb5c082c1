import networkx as nx

GAINS = [[3, -1, 2.5], [0, 4, 1], [2, 2, 7]]

CASES = [
    ("Experts", {"n": 1, "horizon": 2, "stream": "adversarial"}),
    ("Experts", {"data": GAINS, "values": "gains", "predictions": GAINS[::-1], "window": "1:"}),
    ("KSets", {"n": 3, "k": 3, "horizon": 5, "stream": "drifting", "oracle": "noisy"}),
    ("Permutation", {"data": [[5, 5], [5, 5]], "oracle": "adversarial"}),
    ("TruncatedPermutation", {"n": 3, "k": 2, "horizon": 5, "stream": "switching"}),
    ("SpanningTree", {"graph": nx.MultiGraph([(0, 1), (0, 1), (1, 1)]), "data": GAINS}),
    ("KForest", {"graph": nx.Graph([(0, 1), (2, 3)]), "horizon": 4, "oracle": "optimal"}),
    ("BasePolyhedron", {"n": 2, "horizon": 4, "stream": "adversarial"}),
]
