"""Read a plain Markdown page as a notebook, whose cells are its Python blocks."""

import ast
import re
from collections.abc import Iterator

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

BLOCK = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def is_plot(value: ast.expr) -> bool:
    """Whether this is a call such as ``res.plot_inversion()``."""
    return isinstance(value, ast.Call) and getattr(value.func, "attr", "").startswith("plot")


def cells(block: str) -> Iterator[str]:
    """The block, cut after each bare expression, because a cell shows only its last value."""
    lines, start = block.encode().splitlines(), 0  # ast counts columns in bytes
    for statement in ast.parse(block).body:
        if not isinstance(statement, ast.Expr):
            continue
        end, column = statement.end_lineno, statement.end_col_offset
        if is_plot(statement.value) and not lines[end - 1][column:].startswith(b";"):
            # The kernel shows every new figure, and would show a returned one again.
            lines[end - 1] = lines[end - 1][:column] + b";" + lines[end - 1][column:]
        yield b"\n".join(lines[start:end]).decode().strip()
        start = end
    yield b"\n".join(lines[start:]).decode().strip()


def read(text: str) -> NotebookNode:
    """The notebook for a page. One without code starts no kernel."""
    prose, *rest = BLOCK.split(text)
    notebook = new_notebook(cells=[new_markdown_cell(prose)], metadata={"kernelspec": KERNEL})
    for block, prose in zip(rest[::2], rest[1::2], strict=True):
        notebook.cells += [new_code_cell(code) for code in cells(block) if code]
        notebook.cells.append(new_markdown_cell(prose))
    if not rest:
        notebook.metadata["mystnb"] = {"execution_mode": "off"}
    return notebook
