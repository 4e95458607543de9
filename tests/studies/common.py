"""What the studies share: seeds, a fast route to a test's p-values, and the command line."""

import argparse
from unittest import mock

import numpy as np

from panelmue.distributions.laws import Draws
from panelmue.inference import nulls, runner
from panelmue.inference.options import Options
from panelmue.simulation import Batched, monte_carlo

SHAPES = [(10, 30), (20, 50), (50, 100)]


def stream(*labels):
    """A generator that depends on a study's cell alone."""
    return np.random.default_rng(list(repr(labels).encode()))


def as_called(function, *arguments, **options):
    """Each statistic that the public function sets against a null here, with its spans."""
    with mock.patch.object(runner, "describe", wraps=runner.describe) as spy:
        function(*arguments, **options | {"inference": "asymptotic"})
    return [(call.args[0].statistic, call.args[0].spans) for call in spy.call_args_list]


def default_law(statistic, spans):
    return statistic.simulate(spans, Options().replications(statistic.default_reps(spans)))


def arranged(statistic, variables):
    """Arrays by name, as the statistic takes them: regressors first."""
    arrays = list(variables.values())
    if statistic.width == 1:
        return arrays[0]
    return np.stack(arrays[1:] + arrays[:1] if "y" in variables else arrays, axis=-3)


def pvalues(statistic, spans, inference="simulated", draws=39):
    """An estimator for `monte_carlo` that gives the public function's p-values without its frames.

    A bootstrap has `draws` draws in each replication; 5% of one more is a whole number.
    """
    tails = statistic.tails
    limits = {key: statistic.asymptotic(key, spans) for key in tails}

    def against(figures, laws):
        return {
            key: {
                name: [law[key].pvalue(value, tail) for value in figures[key]]
                for name, law in (("pvalue", laws), ("pvalue_asymptotic", limits))
            }
            for key, tail in tails.items()
        }

    if inference == "simulated":
        laws = default_law(statistic, spans)
        return Batched(lambda **z: against(statistic.evaluate(arranged(statistic, z), spans), laws))

    def bootstrapped(data, rng):
        z = {name: data[name].to_numpy().reshape(1, len(spans), -1) for name in data}
        y = arranged(statistic, z)
        panels = statistic.as_panels(statistic.sampler(y, spans)(rng, draws))
        laws = dict(
            zip(tails, map(Draws, nulls.statistics_of(statistic, spans, panels).T), strict=True)
        )
        found = against(statistic.evaluate(y, spans), laws)
        return {key: argparse.Namespace(**fields) for key, fields in found.items()}

    return bootstrapped


def rates(results, **labels):
    """A row for each test of a study, with its rejection rates."""
    names = {"size": "size", "asymptotic_size": "asymptotic", "power": "power"}
    assert results.failures.empty, results.failures
    return [
        {"test": name if key == "value" else f"{name} {key}"}
        | labels
        | {short: row[column] for column, short in names.items() if column in row}
        for (name, key), row in results.tests.iterrows()
    ]


def size_and_power(test, null, other, reps, rng, **labels):
    """Rows of `rates`; power, if there is an alternative, gets a fifth of the replications."""
    rows = rates(monte_carlo(null, test, reps=reps, rng=rng), **labels)
    if other is None:
        return rows
    found = rates(monte_carlo(other, test, reps=reps // 5, rng=rng))
    return [row | {"power": each["size"]} for row, each in zip(rows, found, strict=True)]


def in_percent(table):
    """A column for each shape, with the rates of a cell side by side."""
    figures = [name for name in ("size", "asymptotic", "power") if name in table]
    text = table[figures].map(lambda rate: f"{100 * rate:.1f}").agg(" / ".join, axis=1)
    labels = [name for name in table if name not in (*figures, "shape")]
    return (
        table.assign(text=text)
        .pivot_table("text", labels, "shape", "first", sort=False)
        .reset_index()
    )


def main(tables):
    """Print the chosen tables as Markdown; each is a function with a `reps` keyword."""
    parser = argparse.ArgumentParser()
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default all")
    parser.add_argument("--reps", type=int, help="replications, in place of the manual's")
    arguments = parser.parse_args()
    options = {"reps": arguments.reps} if arguments.reps else {}
    for name in arguments.tables or tables:
        frame = tables[name](**options)
        style = {"disable_numparse": True} if "shape" in frame else {"floatfmt": ".4f"}
        frame = in_percent(frame) if "shape" in frame else frame
        shown = frame[[column for column in frame if not column.startswith("_")]]
        print(f"{name}\n\n{shown.to_markdown(index=False, **style)}\n", flush=True)
