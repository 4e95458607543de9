"""statsmodels' Summary and SimpleTable, with labels that stay text in every format."""

import csv
import html
import io
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable
from tabulate import LATEX_ESCAPE_RULES, tabulate

from panelmue.report.text import Block

_WIDTH = 78
_LATEX = str.maketrans(LATEX_ESCAPE_RULES | {"|": r"\textbar{}", "[": "{[}", "]": "{]}"})


def _csv_lines(rows: Iterable[Sequence[str]]) -> str:
    """Rows as CSV; a quote mark keeps a spreadsheet from running text as a formula."""

    def inert(cell: str) -> str:
        try:
            float(cell.rstrip("*"))
        except ValueError:
            return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
        return cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([inert(cell) for cell in row] for row in rows)
    return out.getvalue().rstrip("\n")


class Table(SimpleTable):
    """One block of a summary."""

    def __init__(self, block: Block) -> None:
        rows = [list(row) for row in block.rows]
        super().__init__(rows, list(block.headers) or None, title=block.title)
        self.block = block
        self._lines = [block.headers, *block.rows] if block.headers else list(block.rows)
        self._widths = [max(map(len, cells)) for cells in zip(*self._lines, strict=True)]
        self._align = ["left" if i in block.labels else "right" for i in range(len(self._widths))]

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.block,)

    @property
    def width(self) -> int:
        """The narrowest line that holds the table."""
        return max(sum(self._widths) + 2 * (len(self._widths) - 1), len(self.block.title))

    def as_text(self, width: int = 0, **_: Any) -> str:
        width = max(width, self.width)
        spare, extra = divmod(width - sum(self._widths), max(len(self._widths) - 1, 1))
        lines = []
        for row in self._lines:
            cells = [
                cell.ljust(size) if side == "left" else cell.rjust(size)
                for cell, size, side in zip(row, self._widths, self._align, strict=True)
            ]
            lines.append((" " * spare).join([cells[0] + " " * extra, *cells[1:]]).rstrip())
        if self.block.headers:
            lines.insert(1, "-" * width)
        title = [self.block.title.center(width).rstrip()] if self.block.title else []
        return "\n".join([*title, "=" * width, *lines, "=" * width])

    def as_html(self, **_: Any) -> str:
        title = html.escape(self.block.title)
        caption = f'\n<caption style="font-weight: bold">{title}</caption>' if title else ""
        body = self._tabulate(self.block.rows, self.block.headers, "html")
        # Notebooks align cells right unless told otherwise.
        for tag in ("td", "th"):
            body = body.replace(f"<{tag}>", f'<{tag} style="text-align: left;">')
        return body.replace("<table>", f'<table class="simpletable">{caption}', 1)

    def as_latex_tabular(self, center: bool = True, **_: Any) -> str:
        rows = [[cell.translate(_LATEX) for cell in row] for row in self.block.rows]
        headers = [cell.translate(_LATEX) for cell in self.block.headers]
        body = self._tabulate(rows, headers, "latex_raw")
        if self.block.title:
            body = f"\\textbf{{{self.block.title.translate(_LATEX)}}}\\par\\smallskip\n{body}"
        return f"\\begin{{center}}\n{body}\n\\end{{center}}" if center else body

    def as_csv(self, **_: Any) -> str:
        return _csv_lines([[self.block.title], *self._lines] if self.block.title else self._lines)

    def _tabulate(self, rows: Sequence[Sequence[str]], headers: Sequence[str], form: str) -> str:
        return str(tabulate(rows, headers, form, disable_numparse=True, colalign=self._align))


class PanelSummary(Summary):
    """Tables, then numbered notes."""

    def __init__(self, blocks: Sequence[Block], notes: Sequence[str]) -> None:
        super().__init__()
        self.tables = [Table(block) for block in blocks]
        if notes:
            self.add_extra_txt(["Notes:", *(f"[{i}] {note}" for i, note in enumerate(notes, 1))])

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        width = max(_WIDTH, *(table.width for table in self.tables))
        text = "\n".join(table.as_text(width) for table in self.tables)
        rule = "=" * width
        notes = [textwrap.fill(note, width, subsequent_indent="    ") for note in self._notes]
        return "\n".join([text.replace(f"{rule}\n{rule}", rule), *notes])

    def as_html(self) -> str:
        tables = [table.as_html() for table in self.tables]
        notes = "<br/>\n".join(map(html.escape, self._notes))
        return "\n".join([*tables, f'<p style="max-width: 48em">{notes}</p>'] if notes else tables)

    def as_latex(self) -> str:
        notes = [f"\\noindent {note.translate(_LATEX)}" for note in self._notes]
        return "\n\n".join([*(table.as_latex_tabular() for table in self.tables), *notes])

    def as_csv(self) -> str:
        notes = [_csv_lines([note] for note in self._notes)] if self._notes else []
        return "\n\n".join([*(table.as_csv() for table in self.tables), *notes]) + "\n"

    @property
    def _notes(self) -> list[str]:
        return self.extra_txt.splitlines() if self.extra_txt else []
