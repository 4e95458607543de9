"""Running replications in chunks, with the same result for any number of workers."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Annotated, Any, Literal, TypeVar

import numpy as np

from panelmue._options import Positive, Whole, check_fields, import_extra
from panelmue.numerics.arrays import Array

#: A seed or generator. None stands for a fixed seed, so that a notebook repeats itself.
RandomSource = int | np.random.SeedSequence | np.random.Generator | None
#: Draws this many replications from the generator, and returns them on the first axis.
Task = Callable[[np.random.Generator, int], Array]

Workers = Positive | Literal[-1]
R = TypeVar("R")

CHUNK_CELLS = 250_000
#: Arrays as large as the panel that a statistic typically holds at once.
WORKSPACE = 4

BOOTSTRAP_REPS = 999
# Past this many entities of one kind, their sum is normal enough to be rescaled.
_MAX_SUMMED = 100


def entropy_of(rng: RandomSource) -> int:
    """One number that fixes every draw; a generator is advanced by asking."""
    if not isinstance(rng, Integral | np.random.SeedSequence | np.random.Generator | None):
        raise ValueError(f"rng must be an integer seed or a numpy Generator; got {rng!r}.")
    return int(np.random.default_rng(0 if rng is None else rng).integers(2**63))


def deal(pool: Array, count: int, reps: int, rng: np.random.Generator) -> Array:
    """Sums (reps, m) of `count` entities drawn from a pool (M, m)."""
    centre, summed = pool.mean(axis=0), min(count, _MAX_SUMMED)
    pool, totals = (pool - centre) * np.sqrt(count / summed), np.tile(count * centre, (reps, 1))
    for _ in range(summed):
        totals += pool[rng.integers(len(pool), size=reps)]
    return totals


def distribute(
    task: Callable[..., R], jobs: Sequence[tuple[Any, ...]], n_jobs: int, progress: bool
) -> Iterable[R]:
    """The task's result for each job's arguments, in order, from joblib's current backend."""
    results: Iterable[R]
    if n_jobs == 1:
        results = (task(*job) for job in jobs)
    else:
        joblib = import_extra("joblib", "parallel")
        pool = joblib.Parallel(n_jobs=n_jobs, return_as="generator")
        # Dask's backend hashes the function, and waits for ever if it cannot; a partial can.
        results = pool(joblib.delayed(partial(task))(*job) for job in jobs)
    if progress:
        with warnings.catch_warnings():
            # A notebook without widgets gets the text bar, which needs no warning.
            warnings.filterwarnings("ignore", "IProgress not found")
            bar = import_extra("tqdm.auto", "parallel").tqdm
        results = bar(results, total=len(jobs), unit="chunk")
    return results


def chunks(reps: int, cells: int) -> list[int]:
    """The sizes of the batches in which to draw replications that each work on `cells` values."""
    size = max(CHUNK_CELLS // cells, 1)
    return [min(size, reps - at) for at in range(0, reps, size)]


def _seeded(task: Task, entropy: int, chunk: int, reps: int) -> Array:
    return task(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=[chunk])), reps)


@dataclass(frozen=True)
class Replications:
    """How many replications to draw, from which stream and on how many workers."""

    reps: Annotated[int, Whole(99)]
    entropy: int
    n_jobs: Workers = field(default=1, compare=False)
    progress: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        check_fields(self)

    def run(self, task: Task, cells: int) -> Array:
        """Run the task; `cells` is the size of one replication's working arrays.

        Chunks depend on `cells` alone and each has its own seed. Memory is therefore flat in
        `reps`, and a second run sees the same random numbers.
        """
        jobs, seeded = (
            list(enumerate(chunks(self.reps, cells))),
            partial(_seeded, task, self.entropy),
        )
        return np.concatenate(list(distribute(seeded, jobs, self.n_jobs, self.progress)))
