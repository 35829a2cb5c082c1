"""The episode loop, results and their files, sweeps, the report and the papers' experiments."""
