"""Unit-root tests beside R's plm, from a long frame to the simulated p-value."""

import numpy as np

from panelmue import unitroot
from tests.benchmarks.timing import best_time, in_new_process, r_time, row
from tests.panels import to_long

PLM = {
    ("ips", "aic"): 'purtest(p$y, test = "ips", exo = "intercept", lags = "AIC", pmax = 4)',
    ("ips", 2): 'purtest(p$y, test = "ips", exo = "intercept", lags = 2)',
    ("llc", "aic"): 'purtest(p$y, test = "levinlin", exo = "intercept", lags = "AIC", pmax = 4)',
    ("llc", 2): 'purtest(p$y, test = "levinlin", exo = "intercept", lags = 2)',
    ("cips", "aic"): 'cipstest(p$y, lags = 2, type = "drift")',
}


def walks(n, t):
    return to_long(y=np.random.default_rng(0).standard_normal((n, t)).cumsum(axis=1))


def seconds(name, n, t, repeats, options):
    frame, test = walks(n, t), getattr(unitroot, name)
    return best_time(lambda: test("y", frame, entity="id", time="year", **options), repeats)


def run():
    for (name, lags), code in PLM.items():
        label, options = (
            f"{name}, lags={lags}, N=200, T=100",
            {"lags": lags, "inference": "simulated"},
        )
        ours, theirs = seconds(name, 200, 100, 10, options), r_time(walks(200, 100), code)
        yield row(label, ours, "s", "plm", theirs, faster=20)
        if lags == "aic":
            first = in_new_process(seconds, name, 200, 100, 1, options)[0]
            yield row("The same, first call", first, under=1)
    single = r_time(walks(20, 50), PLM["ips", 2], repeats=20)
    ours = seconds("ips", 20, 50, 3, {"lags": 2, "reps": 999})
    peer = "999 calls of plm", single and 999 * single
    yield row("ips, 999 bootstrap draws, N=20, T=50", ours, "s", *peer, faster=100)
