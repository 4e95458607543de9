"""Clocks and memory gauges for the benchmarks."""

import multiprocessing
import resource
import sys
import time


def best_time(function, repeats=5):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def _measured(function, arguments):
    seconds = function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def in_new_process(function, *arguments):
    """The function's result, and the peak megabytes of a process with empty caches that ran it."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, arguments))


def row(task, seconds, peer=None, peer_seconds=None, megabytes=None):
    """One line of the benchmark table."""
    return {
        "task": task,
        "seconds": f"{seconds:.3g}",
        "peak MB": f"{megabytes:.0f}" if megabytes else "",
        "beside": peer or "",
        "its seconds": f"{peer_seconds:.3g}" if peer_seconds else "",
        "its time over ours": f"{peer_seconds / seconds:.3g}" if peer_seconds else "",
    }
