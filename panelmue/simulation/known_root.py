"""Drawing a test's variables anew, with a root that is known."""

from dataclasses import dataclass

import numpy as np

from panelmue.data.selection import Selection
from panelmue.inference.unit_root import largest_root
from panelmue.numerics.arrays import Array, autoregress, cumulate
from panelmue.numerics.correlation import unit_length
from panelmue.numerics.sur import entity_fits, entity_resid
from panelmue.simulation.placebo import Redraw, Template, stationary_path
from panelmue.simulation.process import Streams


@dataclass(frozen=True, eq=False)
class KnownRoot:
    """The shocks, drifts and long-run slopes of the data behind a test.

    Attributes
    ----------
    drifts : (V, N, 1) array
        Zero for a single variable, whose tests either rule a drift out or do not depend on it.
    slopes : (N, V - 1) array
        Those of each entity's own regression in levels.
    fitted : float
        The pooled root of what that regression leaves, within what a stationary null allows.
    """

    selection: Selection
    template: Template
    drifts: Array
    slopes: Array
    fitted: float

    @classmethod
    def of(cls, selection: Selection) -> "KnownRoot":
        z, spans = selection.unbroken(selection.panel.stack)
        z = spans.pack(z)
        drifts = spans.changes(z).sum(axis=-1) / (spans.length - 1) * (len(z) > 1)
        centred = spans.centred(z)
        slopes = entity_fits(centred).params if len(z) > 1 else np.zeros((len(spans), 0))
        left = unit_length(
            entity_resid(centred, slopes), np.broadcast_to(spans.own_rows, z[0].shape)
        )
        root = min(np.vecdot(left[:, 1:], left[:, :-1]).mean(), largest_root(spans))
        return cls(selection, Template.of(z, spans), drifts[..., None], slopes, float(root))

    def draw(self, streams: Streams, rho: float, redraw: Redraw) -> Array:
        """The variables (B, V, N, T) on the whole grid of periods, with y first."""
        template, spans = self.template, self.template.spans
        if redraw == "shuffle":
            self.selection.require_balanced("redraw='shuffle'")
        shocks = np.stack([template.shocks(rng, redraw) for rng in streams.generators])
        changes = autoregress(shocks, template.slopes)
        z = cumulate(changes + self.drifts)
        if rho < 1:
            own = changes[:, -1] - (self.slopes.T[..., None] * changes[:, :-1]).sum(axis=1)
            errors = stationary_path(own, rho, spans, streams)
            z[:, -1] = (self.slopes.T[..., None] * z[:, :-1]).sum(axis=1) + errors
        values = np.zeros((*z.shape[:-1], self.selection.rows.shape[1]))
        values[..., self.selection.window] = spans.unpack(np.roll(z, 1, axis=1))
        return values
