"""Write api.md from the signatures and docstrings of the public names."""

import inspect
import re
from itertools import takewhile
from pathlib import Path

import panelmue

PAGE = Path(__file__).with_name("api.md")
PUBLIC = {*panelmue.__all__, *panelmue.simulation.__all__}


def signature(name, function):
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def prose(item):
    """A numpydoc string as Markdown."""
    lines, listing = [], False
    text = (inspect.getdoc(item) or "").replace("``", "`")
    for line in re.sub(r"(?m)^(\w+)\n-{3,}$", "\x00\\1", text).splitlines():
        if line.startswith("\x00"):
            listing = line[1:] in ("Parameters", "Attributes", "Returns")
            lines += [f"**{line[1:]}**", ""]
        elif listing and line.startswith(" "):
            lines[-1] += " " + line.strip()
        elif listing and line:
            name, _, kind = line.partition(" : ")
            lines.append(f"- `{name}` ({kind})." if kind else f"- `{name}`.")
        else:
            lines.append(line)
    return "\n".join(lines)


def members(cls):
    """Its own members, and those of the bases that have no entry of their own."""
    hidden = list(takewhile(lambda base: base.__name__ not in PUBLIC, cls.__mro__[1:]))
    hidden = [base for base in reversed(hidden) if base.__module__.startswith("panelmue")]
    found = {name: member for each in (*hidden, cls) for name, member in vars(each).items()}
    for name, member in found.items():
        bound = getattr(cls, name, None)
        if name.startswith("_") or not inspect.getdoc(member) or inspect.isclass(member):
            continue
        if isinstance(member, property):
            yield f"#### `{cls.__name__}.{name}`\n\n{prose(member)}"
        elif inspect.isroutine(bound):
            yield f"#### `{cls.__name__}.{name}`\n\n{signature(name, bound)}\n\n{prose(bound)}"


def is_process(item):
    return issubclass(item, panelmue.simulation.Process)


def sections(module):
    yield f"## `{module.__name__}`\n\n{prose(module)}"
    items = {name: getattr(module, name) for name in module.__all__}
    for name, item in items.items():
        if inspect.ismodule(item):
            continue
        yield f"### `{name}`"
        if not inspect.isclass(item) or hasattr(item, "from_formula") or is_process(item):
            yield signature(name, item)
        yield prose(item)
        if inspect.isclass(item):
            yield from members(item)
    for item in filter(inspect.ismodule, items.values()):
        yield from sections(item)


def page():
    return "\n\n".join(["# API reference", *sections(panelmue)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
