"""Undefined draws, BLAS threads and the progress bar."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import panelmue as pm
from panelmue.numerics import workers
from panelmue.numerics.replications import singly_on_failure


def test_a_singular_panel_costs_only_its_own_draw():
    matrices = np.array([np.eye(2), np.ones((2, 2)), 2 * np.eye(2)])
    np.testing.assert_equal(singly_on_failure(np.linalg.inv, matrices)[:, 0, 0], [1, np.nan, 0.5])


@pytest.mark.parametrize(("every", "outcome"), [(20, "Undefined draws"), (3, "not defined in")])
def test_undefined_draws_are_counted_or_refused(every, outcome):
    class Patchy(pm.PanelTest):
        null, tail = "unit_root", "left"

        def statistic(self, y):
            return np.where(np.arange(len(y)) % every == 1, np.nan, y[..., -1].mean(axis=1))

    walks = np.random.default_rng(0).standard_normal((30, 5)).cumsum(axis=0)
    if every == 3:
        with pytest.raises(pm.PanelDataError, match=outcome):
            Patchy().run(walks, reps=100)
    else:
        test = Patchy().run(walks, reps=100)
        assert (test.settings[outcome], test.reps) == (5, 95)


def test_blas_has_one_thread_while_draws_are_made_and_then_its_own():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2):
        before = threads()
        assert workers.distribute(threads, [()], 1, False) == [{1}]
        assert threads() == before


@pytest.mark.parametrize(
    ("patience", "progress", "shown"), [(-1, None, True), (1e9, None, False), (-1, False, False)]
)
def test_long_work_shows_a_bar_unasked(monkeypatch, patience, progress, shown):
    bars = []
    monkeypatch.setattr(workers, "_PATIENCE", patience)
    for module in ("tqdm", "tqdm.auto"):
        monkeypatch.setattr(f"{module}.tqdm", lambda items, **_: bars.append(items) or items)
    assert workers.distribute(abs, [(-1,), (-2,), (-3,)], 1, progress) == [1, 2, 3]
    assert bool(bars) == shown
