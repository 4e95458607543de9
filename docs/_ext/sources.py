"""Make the site's untracked sources: copies of the notebooks, and the pages of the reference."""

import inspect
import shutil
from functools import cached_property
from pathlib import Path

import panelmue


def public(module=panelmue):
    """Each name in the ``__all__`` lists, in full, with its object."""
    for name in module.__all__:
        item = getattr(module, name)
        yield from public(item) if inspect.ismodule(item) else [(f"{module.__name__}.{name}", item)]


def members(cls):
    """A class's public properties and methods, with those it inherits within the library."""
    bases = [base for base in cls.__mro__ if base.__module__.startswith("panelmue")]
    found = {"Properties": [], "Methods": []}
    for each in sorted({each for base in bases for each in vars(base) if each[0] != "_"}):
        member = inspect.getattr_static(cls, each)
        if isinstance(member, property | cached_property):
            found["Properties"].append(each)
        elif inspect.isroutine(member):
            found["Methods"].append(each)
    return found


def prepare(app, config):
    """Start from empty folders, so that a name or notebook that is gone leaves no page."""
    docs = Path(app.srcdir)
    for name in ("generated", "notebooks"):
        shutil.rmtree(docs / name, ignore_errors=True)
        (docs / name).mkdir()
    for notebook in docs.parent.glob("examples/*.ipynb"):
        shutil.copy2(notebook, docs / "notebooks")
    names = {item: name for name, item in public() if inspect.isclass(item)}
    config.autosummary_context["library_classes"] = {
        name: (members(cls), [names[base] for base in cls.__mro__[1:] if base in names])
        for cls, name in names.items()
    }


def setup(app):
    app.connect("config-inited", prepare)
    return {"parallel_read_safe": True}
