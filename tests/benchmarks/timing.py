"""What the benchmarks share."""

import timeit


def best_time(work, repeats):
    """Return the least wall time in seconds of so many calls, after one to warm up."""
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))
