"""The command line that the studies share."""

import argparse

import numpy as np


def stream(*labels):
    """A generator that depends on a study's cell alone."""
    return np.random.default_rng(list(repr(labels).encode()))


def main(tables):
    """Print the chosen tables as Markdown; each is a function with a `reps` keyword."""
    parser = argparse.ArgumentParser()
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default all")
    parser.add_argument("--reps", type=int, help="replications, in place of the manual's")
    arguments = parser.parse_args()
    options = {"reps": arguments.reps} if arguments.reps else {}
    for name in arguments.tables or tables:
        frame = tables[name](**options)
        shown = frame[[column for column in frame if not column.startswith("_")]]
        print(f"{name}\n\n{shown.to_markdown(index=False, floatfmt='.4f')}\n", flush=True)
