"""One test from start to finish: the problem, the comparison at each target point, and the doubts."""
