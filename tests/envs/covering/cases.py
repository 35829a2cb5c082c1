"""Small and odd settings for the contract test."""

import numpy as np

KNAPSACK = np.array([[0.5, 0.4, 0.3, 0], [0, 2, 0, 0.1], [0.25, 0.25, 0.25, 0.25]])
TIMES = np.array([[1, np.inf, 0], [2, 3, 4], [np.inf, 5, np.inf]])
JOBS = {"release": [0, 0, 3], "deadline": [1, 5, 9], "work": [1, 0, 2.5]}

CASES = [
    ("SetCover", {"n": 1, "horizon": 2, "sparsity": 1, "oracle": "learned"}),
    ("SetCover", {"data": KNAPSACK, "costs": [0, 1, 2, 3], "order": "random", "oracle": "rounded"}),
    ("SkiRental", {"price": 2, "horizon": 5, "oracle": "adversarial"}),
    ("PolynomialCover", {"data": KNAPSACK, "degree": 4, "predictions": {0, 1}}),
    ("SubmodularCover", {"n": 6, "horizon": 4, "kind": "coverage", "curvature": 1}),
    ("LoadBalancing", {"n": 1, "horizon": 2, "oracle": "learned"}),
    ("LoadBalancing", {"data": TIMES, "order": "random", "oracle": "adversarial"}),
    ("EnergyScheduling", {"n": 1, "horizon": 2, "parts": 1, "oracle": "learned"}),
    ("EnergyScheduling", {"data": JOBS, "exponents": [1, 4], "oracle": "rounded"}),
]
