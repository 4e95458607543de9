"""Panel tests of the cointegrating rank."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import pandas as pd

from panelmue._options import Count, Share, public, public_with
from panelmue.cointegration.standardized import Moments, given_moments
from panelmue.cointegration.trace import DefactoredRank, Method, Rank
from panelmue.data.read import read_variables
from panelmue.data.system import require_system
from panelmue.inference.cointegration import checked_options
from panelmue.inference.options import Options, Shared, SystemLags
from panelmue.inference.preparation import Request, prepare
from panelmue.inference.runner import conclude
from panelmue.numerics.johansen import Deterministic, trend_of
from panelmue.report.outcomes import PanelTestFamily
from panelmue.report.text import percent

Combination = Literal["lr_bar", "P", "Pm", "Z", "L"]

_CASE_OF_TREND: dict[str, Deterministic] = {"n": "n", "c": "co", "ct": "coli"}


@public
class RankTests(PanelTestFamily):
    """The tests of each rank, by rank.

    Attributes
    ----------
    rank : int
        The first rank that is not rejected; the number of variables if all are.
    combinations : dict
        By rank, the family of all five ways to combine the entities.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> system = "log(consumption) + log(income) ~ 1"
    >>> tests = pm.cointegration.rank_test(
    ...     system, data, entity="country", time="year", lags=1, inference="asymptotic"
    ... )
    >>> tests.entity_statistics().shape
    (21, 2)
    >>> list(tests.combinations[0])
    ['lr_bar', 'P', 'Pm', 'Z', 'L']
    """

    def __init__(self, families: Mapping[int, PanelTestFamily], key: str, alpha: float) -> None:
        self.combinations = dict(families)
        tests = {rank: family[key] for rank, family in families.items()}
        self.rank = next((r for r, test in tests.items() if test.pvalue > alpha), len(tests))
        note = (
            f"Rank chosen at the {percent(alpha)} level: {self.rank}"
            + ", which means that the variables are stationary" * (self.rank == len(tests))
            + ". Each row tests one rank."
        )
        super().__init__(f"{families[0].name}: {key}", tests, [note])

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(int(key) if isinstance(key, str) and key.isdigit() else key)

    @public
    def entity_statistics(self) -> pd.DataFrame:
        """Each entity's statistic, with a column for each rank.

        Returns
        -------
        DataFrame
            A row for each entity.
        """
        return pd.DataFrame({rank: test.individual["statistic"] for rank, test in self.items()})  # type: ignore[index]


@public_with(Options, "block_length")
def rank_test(
    y: Any,
    data: Any = None,
    *,
    lags: SystemLags = 1,
    max_lags: Count | None = None,
    deterministic: Deterministic | None = None,
    method: Method = "johansen",
    statistic: Combination = "lr_bar",
    n_factors: Count = 0,
    alpha: Share = 0.05,
    moments: Moments | None = None,
    **shared: Unpack[Shared],
) -> RankTests:
    """Test each cointegrating rank in turn, from every entity's VECM.

    Parameters
    ----------
    y : str or DataFrame
        A formula such as ``"s + m + y ~ 1"``, or a frame of the variables with an (entity, time)
        MultiIndex.
    data : DataFrame, optional
        Long data for the formula.
    lags : int, sequence, dict or {"aic", "bic"}, default 1
        Lagged changes, which is statsmodels' ``k_ar_diff``: one fewer than the VAR's order.
    deterministic : {"n", "ci", "co", "coli", "colo"}, optional
        Johansen's five cases under statsmodels' codes. By default `trend` picks "n", "co" or
        "coli".
    method : {"johansen", "breitung"}, default "johansen"
        Each entity's trace statistic, or its score statistic at vectors that all entities share.
        Those must be able to have the first variables as their identity block.
    statistic : {"lr_bar", "P", "Pm", "Z", "L"}, default "lr_bar"
        The standardized mean, or one of the combinations of `panelmue.unitroot.fisher`.
    n_factors : int, default 0
        Principal components of all the changes, to cumulate and remove first.
    alpha : float, default 0.05
        The level at which the rank is chosen.

    Returns
    -------
    RankTests
        The test of each rank from zero, and the chosen ``rank``.

    See Also
    --------
    panelmue.PanelVECM : The model at a given rank.

    Notes
    -----
    The null of each test is that no entity has more than that many cointegrating relations. The
    first rank that is not rejected is chosen. The bootstrap draws from each entity's model at the
    rank under test. The limits assume independent entities, and reject too often in short series.

    References
    ----------
    Larsson, Lyhagen and Lothgren (2001), Econometrics Journal 4. Breitung (2005), Econometric
    Reviews 24.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> system = "log(consumption) + log(income) ~ 1"
    >>> tests = pm.cointegration.rank_test(
    ...     system, data, entity="country", time="year", lags=1, reps=99
    ... )
    >>> round(tests[0].statistic, 1), round(tests[1].statistic, 1)
    (14.1, 9.8)
    """
    if deterministic and shared.setdefault("trend", own := trend_of(deterministic)) != own:
        raise ValueError(f"trend={shared['trend']!r} contradicts deterministic={deterministic!r}.")
    options = checked_options(y, shared)
    if n_factors and options.trend == "n":
        raise ValueError(
            "Cumulated factors are known only up to a constant, so n_factors needs one."
        )
    panel = read_variables(y, data, options.entity, options.time, options.freq, options.missing)
    require_system(panel, "rank_test")
    request = Request(y, data, options, lags, max_lags)
    first = (DefactoredRank if n_factors else Rank)(
        n_regressors=panel.n_endog - 1,
        case=deterministic or _CASE_OF_TREND[options.trend],
        method=method,
        n_factors=n_factors,
        **request.common,
    )
    given = {int(k): (a, b) for k, a, b in given_moments(moments, range(panel.n_endog))}
    prepared, families = prepare(first, request, panel), {}
    for rank in range(panel.n_endog):
        tested = replace(first, rank=rank, given=given.get(rank))
        figures = tested.evaluate(prepared.y, prepared.spans)
        family = conclude(replace(prepared, statistic=tested, figures=figures))
        origin = prepared.selection, f"rank {rank}"
        null = partial(tested.sampler, prepared.y, prepared.spans)
        tests = {k: replace(test, _origin=origin, _fit_null=null) for k, test in family.items()}
        families[rank] = PanelTestFamily(family.name, tests)
    prepared.selection.announce()
    return RankTests(families, statistic, alpha)
