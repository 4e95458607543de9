"""What hypothesis tests return."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from panelmue.data.selection import Selection, describe_dropped
from panelmue.distributions.laws import NullLaw, Tail
from panelmue.report.printing import Printable, summarize
from panelmue.report.text import Block, facts_block, number

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

#: The levels of `critical_values`.
LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PanelTestResult(Printable):
    """The outcome of one test.

    Attributes
    ----------
    name : str
        The test.
    statistic : float
        The figure that papers report.
    pvalue : float
        From the null distribution named in `inference`.
    pvalue_asymptotic : float or None
        From the paper's limiting distribution, if the test has one.
    critical_values : dict
        At "1%", "5%" and "10%", under `inference`; for a two-sided test, of the absolute value.
    null, alternative : str
        The hypotheses.
    inference : str
        Where `pvalue` comes from.
    details : dict
        Intermediate figures.
    individual : DataFrame or None
        Figures by entity, where the test has them.
    n_entities, nobs : int
        The sample that was used.
    dropped_entities : dict
        The reason for leaving out each entity that was.
    settings : dict
        Options and counts that the summary shows.
    notes : tuple of str
        Caveats that the summary prints.
    """

    name: str
    statistic: float
    pvalue: float
    pvalue_asymptotic: float | None
    critical_values: dict[str, float]
    null: str
    alternative: str
    n_entities: int
    nobs: int
    inference: str = "asymptotic"
    details: dict[str, Any] = field(default_factory=dict)
    individual: pd.DataFrame | None = None
    dropped_entities: dict[Hashable, str] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def summary(self) -> "Summary":
        """The test as a table for text, HTML, LaTeX or CSV."""
        return PanelTestFamily(self.name, {"": self}).summary()

    def _facts(self) -> list[tuple[str, object]]:
        return [("Entities", self.n_entities), ("Observations", self.nobs), *self.settings.items()]

    def _notes(self) -> list[str]:
        return [*self.notes, *dropped_note(self.dropped_entities)]


class PanelTestFamily(Printable, Mapping[Any, PanelTestResult]):
    """Several tests on one sample, by key."""

    def __init__(
        self, name: str, tests: Mapping[Any, PanelTestResult], notes: Sequence[str] = ()
    ) -> None:
        self.name, self.notes = name, tuple(notes)
        self._tests = dict(tests)

    def __getitem__(self, key: Any) -> PanelTestResult:
        if key not in self._tests:
            raise KeyError(f"{key!r} is not one of {', '.join(map(repr, self._tests))}")
        return self._tests[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._tests)

    def __len__(self) -> int:
        return len(self._tests)

    def to_frame(self) -> pd.DataFrame:
        """One row for each test."""
        columns = ["statistic", "pvalue", "pvalue_asymptotic", "inference"]
        rows = [[getattr(test, name) for name in columns] for test in self.values()]
        return pd.DataFrame(rows, index=list(self), columns=columns)

    def summary(self) -> "Summary":
        """The tests as a table for text, HTML, LaTeX or CSV."""
        first = next(iter(self.values()))
        rows = [
            (
                str(key),
                number(test.statistic),
                f"{test.pvalue:.4f}",
                test.inference,
                "" if test.pvalue_asymptotic is None else f"{test.pvalue_asymptotic:.4f}",
                number(test.critical_values["5%"], 3),
            )
            for key, test in self.items()
        ]
        headers = ("", "statistic", "p-value", "inference", "asymptotic p", "5% critical")
        blocks = [facts_block(self.name, first._facts()), Block(rows, headers)]
        return summarize(blocks, self._notes())

    def _notes(self) -> list[str]:
        hypotheses: dict[str, list[str]] = {}
        for key, test in self.items():
            text = f"Null: {test.null}. Alternative: {test.alternative}."
            hypotheses.setdefault(text, []).append(str(key))
        notes = [
            text if len(hypotheses) == 1 else f"{', '.join(keys)}. {text}"
            for text, keys in hypotheses.items()
        ]
        notes += [note for test in self.values() for note in test._notes()]
        return list(dict.fromkeys([*self.notes, *notes]))


def dropped_note(dropped: dict[Hashable, str]) -> list[str]:
    """The note that lists entities left out, if there are any."""
    return [f"Entities left out: {describe_dropped(dropped)}."] if dropped else []


Result = TypeVar("Result", bound=PanelTestResult)


def outcome(
    value: float, tail: Tail, law: NullLaw, limit: NullLaw | None, **fields: Any
) -> PanelTestResult:
    """The result of setting a statistic against its null law, and against the paper's limit."""
    return PanelTestResult(
        statistic=value,
        pvalue=float(law.pvalue(value, tail)),
        pvalue_asymptotic=None if limit is None else float(limit.pvalue(value, tail)),
        critical_values={name: float(law.critical(level, tail)) for name, level in LEVELS.items()},
        **fields,
    )


def selection_reported(result: Result, selection: Selection) -> Result:
    """The result with a record of the rows and entities that were left out."""
    settings = result.settings | selection.losses
    return replace(result, dropped_entities=dict(selection.dropped), settings=settings)
