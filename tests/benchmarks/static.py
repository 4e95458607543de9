"""Mean group and CCE beside R's plm and pydcce, from a long frame to standard errors."""

import numpy as np

import panelmue as pm
from tests.benchmarks.timing import best_time, in_new_process, peer_time, r_time, row
from tests.panels import to_long

#: Each model's call in plm, and its class in pydcce.
PEERS = {
    "CCEMeanGroup": ('vcov(pcce(y ~ a + b, p, model = "mg"))', "CCE"),
    "CCEPooled": ('vcov(pcce(y ~ a + b, p, model = "p"))', "PooledCCE"),
    "MeanGroup": ('vcov(pmg(y ~ a + b, p, model = "mg"))', "MeanGroup"),
}


def panel(n, t):
    rng = np.random.default_rng(0)
    common = rng.uniform(0.5, 1.5, (3, n, 1)) * rng.standard_normal(t)
    a, b, u = common + rng.standard_normal((3, n, t))
    return to_long(y=a + b + u, a=a, b=b)


def fit(name, frame):
    return getattr(pm, name).from_formula("y ~ a + b", frame, "id", "year").fit()


def our_time(name, frame):
    return best_time(lambda: fit(name, frame).bse, 20)


def pydcce_time(name, frame):
    def call(module):
        return getattr(module, name)(frame, "y", ["a", "b"], "id", "year").fit()

    return peer_time("pydcce", call, 3)


def with_summary(name, n, t):
    frame = panel(n, t)
    return best_time(lambda: str(fit(name, frame).summary()), 1)


def run():
    frame = panel(200, 100)
    for name, (code, kind) in PEERS.items():
        label, ours = f"{name}, N=200, T=100", our_time(name, frame)
        factor = 10 if name == "MeanGroup" else 20
        yield row(label, ours, "s", "plm", r_time(frame, code), faster=factor)
        yield row(label, ours, "s", "pydcce", pydcce_time(kind, frame), faster=factor)
    for name in PEERS:
        seconds, megabytes = in_new_process(with_summary, name, 10_000, 100)
        yield row(f"{name} and summary, N=10,000, T=100", seconds)
        yield row("The same, peak of the process", megabytes, "MB", under=1000)
