"""Showing a summary, without importing statsmodels until one is asked for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from panelmue.report.text import Block

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


def summarize(blocks: Sequence[Block], notes: Sequence[str] = ()) -> "Summary":
    """A statsmodels ``Summary``; statsmodels is slow to import, so that waits until here."""
    from panelmue.report.summary import PanelSummary

    return PanelSummary(blocks, notes)


class Printable:
    """Shows its summary in a terminal and in a notebook."""

    def summary(self) -> "Summary":
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
