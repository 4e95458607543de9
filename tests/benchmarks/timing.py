"""Clocks and memory gauges for the benchmarks."""

import multiprocessing
import resource
import shutil
import subprocess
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


def r_time(frame, code, repeats=3):
    """R's best time from the long frame, through a pdata.frame `p`, to `code`; None without plm."""
    if not shutil.which("Rscript"):
        return None
    script = f"""
        suppressMessages(library(plm)); d <- read.csv(file("stdin"))
        once <- function() {{ p <- pdata.frame(d, index = c("id", "year"));
                               suppressWarnings({code}) }}
        cat(min(sapply(1:{repeats}, function(i) system.time(once())[["elapsed"]])))"""
    done = subprocess.run(
        ["Rscript", "-e", script], input=frame.to_csv(index=False), text=True, capture_output=True
    )
    if done.returncode:
        print(done.stderr, file=sys.stderr)
        return None
    return float(done.stdout)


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
