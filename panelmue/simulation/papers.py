"""The designs of the four simulation papers."""

from typing import Any, Literal

from panelmue._options import Positive, check_choice, public
from panelmue.numerics.arrays import Trend
from panelmue.simulation.process import Spread
from panelmue.simulation.processes import AutoregressivePanel, FactorRegression

_LOW, _HIGH = (0, 0.2), (1, 4)
#: Loadings, roots and, for a test, the roots under its alternative.
_CASES_2003: dict[str, tuple[Spread, Spread, Spread | None]] = {
    "I": (_LOW, 0.9, None),
    "II": (_HIGH, 0.9, None),
    "III": (_LOW, (0.7, 0.9), None),
    "IV": (_HIGH, (0.7, 0.9), None),
    "V": (_HIGH, 0.8, (0.7, 0.9)),
    "VI": (_HIGH, 1.0, (0.8, 1.0)),
    "VII": (_HIGH, 1.0, (0.8, 1.0)),
}
_ERRORS_2003: dict[str | None, dict[str, Any]] = {
    "ar": {"error_ar": (0, 0.4)},
    "ma": {"error_ma": (0, 0.4)},
    "negative_ma": {"error_ma": (-0.4, 0)},
}

_WALKS = {"regressor_root": 1, "error_root": 1}
_CASES_2004: dict[str, dict[str, Any]] = {
    "a": {"n_factors": 0},
    "b": {"in_regressor": None, "regressor_factor": True},
    "c": {},
    "c~": {"in_regressor": "same"},
    "d": {"regressor_factor": True},
    "e": {"n_factors": 2},
    "e~": {"n_factors": 2, "in_regressor": "same"},
    "f": {"n_factors": 2, "regressor_factor": True},
    "A": {"n_factors": 0, "regressor_root": 1},
    "B": {"n_factors": 0, **_WALKS},
    "C": {"in_regressor": None, "regressor_factor": True, **_WALKS},
    "D": _WALKS,
    "D~": {"in_regressor": "same", **_WALKS},
    "E": {"regressor_root": 1},
    "F": {"regressor_factor": True, **_WALKS},
    "G": {"regressor_factor": True, "factor_root": 1},
}


@public
def phillips_sul_2003(
    n_entities: int,
    n_periods: Positive,
    *,
    case: str = "II",
    alternative: bool = False,
    errors: Literal["ar", "ma", "negative_ma"] | None = None,
) -> AutoregressivePanel:
    """The Monte Carlo designs of Phillips and Sul (2003).

    Parameters
    ----------
    n_periods : int
        Regression rows of each entity; the panel has one observation more.
    case : {"I", "II", "III", "IV", "V", "VI", "VII"}, default "II"
        One root of 0.9 (I, II) or roots from 0.7 to 0.9 (III, IV), under weak and then strong
        dependence; the null of the homogeneity tests (V); unit roots (VI), with serially correlated
        errors (VII).
    alternative : bool, default False
        In cases V to VII, use the roots under the alternative.
    errors : {"ar", "ma", "negative_ma"}, optional
        The errors of case VII; by default "ar".

    Returns
    -------
    AutoregressivePanel
        The process, to call for one panel or to pass to `monte_carlo`.

    Notes
    -----
    The errors have one factor. Its loadings are uniform on 0 to 0.2 in cases I and III, and on 1 to
    4 in the others.

    References
    ----------
    Phillips and Sul (2003), Econometrics Journal 6, section 5.1.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.phillips_sul_2003(10, 50, case="IV")
    >>> process.rho, process.loadings, process().shape
    ((0.7, 0.9), (1, 4), (510, 1))
    """
    check_choice("case", case, _CASES_2003)
    check_choice(
        f"In case {case}, errors", errors, (None, *_ERRORS_2003) if case == "VII" else (None,)
    )
    loadings, null, other = _CASES_2003[case]
    if (rho := other if alternative else null) is None:
        raise ValueError(f"Case {case} has no alternative; cases V, VI and VII do.")
    serial = _ERRORS_2003[errors or "ar"] if case == "VII" else {}
    return AutoregressivePanel(n_entities, n_periods + 1, rho=rho, loadings=loadings, **serial)


@public
def phillips_sul_2007(
    n_entities: int, n_periods: Positive, *, table: Literal[1, 2] = 2
) -> AutoregressivePanel:
    """The Monte Carlo designs of Phillips and Sul (2007), with a root of 0.9.

    Parameters
    ----------
    n_periods : int
        Regression rows of each entity; the panel has one observation more.
    table : {1, 2}, default 2
        Independent entities with an exogenous regressor, or dependent ones without.

    Returns
    -------
    AutoregressivePanel
        The process, to call for one panel or to pass to `monte_carlo`.

    Notes
    -----
    In table 1 the regressor is white noise, with a coefficient of one. In table 2 the errors have
    one factor, whose loadings are uniform on 1 to 4.

    References
    ----------
    Phillips and Sul (2007), Journal of Econometrics 137.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.phillips_sul_2007(100, 10, table=1)
    >>> process.formula, process().shape
    ('y ~ x', (1100, 2))
    """

    process = AutoregressivePanel(n_entities, n_periods + 1)
    return process.replace(beta=1.0) if table == 1 else process.replace(loadings=_HIGH)


@public
def kuo_lee_2000(
    n_entities: int,
    n_periods: int,
    *,
    trend: Trend = "c",
    autocorrelated: bool = False,
    alternative: bool = False,
) -> AutoregressivePanel:
    """The Monte Carlo designs of Kuo and Lee (2000).

    Parameters
    ----------
    trend : {"c", "n", "ct"}, default "c"
        Their model 1 is "n", model 2 is "c" and model 3 is "ct".
    autocorrelated : bool, default False
        Give the errors AR(1) coefficients from 0.2 to 0.4.
    alternative : bool, default False
        Use a root of 0.9 in place of one.

    Returns
    -------
    AutoregressivePanel
        The process, to call for one panel or to pass to `monte_carlo`.

    Notes
    -----
    The series are independent and start from their means. Their error variances are uniform on 0.5
    to 1.5.

    References
    ----------
    Kuo and Lee (2000), section 5.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.kuo_lee_2000(10, 50, autocorrelated=True)
    >>> process.rho, process.error_ar
    (1.0, (0.2, 0.4))
    """
    return AutoregressivePanel(
        n_entities,
        n_periods,
        rho=0.9 if alternative else 1.0,
        variances=(0.5, 1.5),
        error_ar=(0.2, 0.4) if autocorrelated else 0.0,
        effects=float(trend != "n"),
        drifts=float(trend == "ct"),
        start="zero",
    )


@public
def coakley_fuertes_smith_2004(
    n_entities: int, n_periods: int, *, case: str = "c"
) -> FactorRegression:
    """The Monte Carlo designs of Coakley, Fuertes and Smith (2004).

    Parameters
    ----------
    case : str, default "c"
        Cases "a" to "f" are stationary and "A" to "G" have unit roots. In "c~", "e~" and "D~" the
        regressor and the error have the same loadings.

    Returns
    -------
    FactorRegression
        The process, to call for one panel or to pass to `monte_carlo`.

    Notes
    -----
    The slope is one in every case. The cases differ in the number of factors, in whether those also
    drive the regressor, and in which series have unit roots; print the process to see.

    References
    ----------
    Coakley, Fuertes and Smith (2004), section 4.1.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.coakley_fuertes_smith_2004(30, 25, case="e")
    >>> process.n_factors, process.formula
    (2, 'y ~ x')
    """
    check_choice("case", case, _CASES_2004)
    return FactorRegression(n_entities, n_periods, **_CASES_2004[case])
