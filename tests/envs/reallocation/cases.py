TRIPS = {
    "started_at": ["2024-03-01 08:00", "2024-03-01 08:05", "2024-03-03 17:00"],
    "ended_at": ["2024-03-01 08:20", "2024-03-01 08:30", "2024-03-03 17:10"],
    "start_station_id": ["a", "a", "b"],
    "end_station_id": ["b", "b", "a"],
}

CASES = [
    ("Reallocation", {"n": 1, "horizon": 2, "moves": 0}),
    ("Reallocation", {"n": 3, "horizon": 8, "groups": {"g": ["task 1", "task 3"]}, "upper": 110}),
    ("Reallocation", {"data": [[0, 5, 1], [0, 0, 0], [7, 2, 0]], "start": [1, 1, 9], "lower": 2}),
    ("DockReallocation", {"n": 1, "horizon": 2, "fleet": 0}),
    ("DockReallocation", {"n": 4, "horizon": 8, "moves": 10**6, "fleet": 9, "lower": 14}),
    ("DockReallocation", {"data": TRIPS, "stations": {"a": 1, "b": 3, "c": 5}, "moves": 1}),
]
