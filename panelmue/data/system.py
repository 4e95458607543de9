"""Checks on the variables of a system."""

import numpy as np

from panelmue.data.panel import Panel
from panelmue.data.sample import Sample
from panelmue.data.selection import Selection
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Trend


def require_system(panel: Panel, user: str) -> None:
    """Refuse anything but several variables on the left of the formula."""
    if panel.n_endog < 2 or len(panel.x):
        raise PanelDataError(
            f"{user} takes two or more variables, all on the left, as in 'y + x ~ 1'; got "
            f"{panel.n_endog} on the left and {len(panel.x)} on the right."
        )


def screen_system(selection: Selection, trend: Trend, time_effects: bool) -> Selection:
    """Leave out the entities in which a variable is constant, straight or a sum of the others."""
    panel = selection.panel
    selection.require_entities(1 + time_effects)
    # The first variable plays the dependent one, so that an error for the whole panel names it.
    sample = Sample(selection, np.roll(panel.values, -1, 0), panel.names[1:], trend, time_effects)
    selection = sample.drop_singular().selection
    for name, values in zip(panel.names, panel.values, strict=True):
        selection = selection.drop_deterministic(np.where(selection.rows, values, np.nan), name)
    return selection
