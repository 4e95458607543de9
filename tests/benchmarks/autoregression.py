"""PanelAR, from a long frame to the exact interval."""

import numpy as np

from tests.benchmarks.timing import best_time, in_new_process, row
from tests.panels import ar_frame, model


def simulate_panels():
    """10,000 panels of 20 by 100, with no estimation."""
    y = np.random.default_rng(0).standard_normal((101, 10_000, 20))
    for t in range(1, 101):
        y[t] += 0.9 * y[t - 1]


def fit_time(n, rows, repeats=1, summary=False, late=False):
    frame = ar_frame(n=n, rows=rows, rho=0.9, loadings=(1, 4))
    if late:
        frame = frame[frame["year"] - 1970 >= frame["id"].factorize()[0] % (rows // 2)]

    def fit():
        result = model(frame).fit(inference="exact")
        return result.summary() if summary else result.half_life()

    return best_time(fit, repeats)


def averaging():
    frame = ar_frame(n=20, rows=45, rho=0.8)

    def fit(averaged):
        return best_time(lambda: model(frame, averaged=averaged).fit().half_life(), 3)

    yield row("averaged=12, N=20, T=45", fit(12), "s", "without it", fit(1), within=2)


def run():
    peer = "NumPy simulating 10,000 panels", best_time(simulate_panels, 3)
    first = min(in_new_process(fit_time, 20, 100)[0] for _ in range(3))
    yield row("PFGMU with interval, N=20, T=100, first call", first, "s", *peer, faster=1)
    yield row("The same, later calls", fit_time(20, 100, 5), "s", *peer)
    yield from averaging()
    for n, rows, late in ((10_000, 100, False), (10_000, 100, True), (20, 2000, False)):
        seconds, peak = in_new_process(fit_time, n, rows, 1, True, late)
        label = f"PFGMU with summary, N={n:,}, T={rows:,}" + ", unbalanced" * late
        yield row(label, seconds, under=10 if rows == 2000 else None)
        yield row("The same, peak of the process", peak, "MB", under=1000)
