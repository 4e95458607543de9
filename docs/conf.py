"""Build the site with: sphinx-build -W docs site"""

import os
import sys
from importlib import import_module
from pathlib import Path

from nbclient.exceptions import CellExecutionError

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent

# Sphinx and its kernels both use this checkout, whichever version is installed.
sys.path[:0] = [str(ROOT), str(DOCS / "_ext")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
# With any backend but a kernel's own, figures would silently go missing.
os.environ.pop("MPLBACKEND", None)
# A progress bar would count as a warning, and only on a slow machine.
os.environ["TQDM_DISABLE"] = "1"

project, release = "panelmue", import_module("panelmue").__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx-mathjax-offline",
    "sources",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates", "**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_custom_formats = {".md": "pages.read"}
nb_execution_mode = "force"
nb_execution_timeout = 600
nb_execution_raise_on_error = True
# A Python warning carries a path of the machine. It is left out, and fails a build with -W.
nb_output_stderr = "remove-warn"

smartquotes = False  # options such as "ct" must stay as they are typed
default_role = "py:obj"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
# Members are documented on their class's page: a page for each would take minutes to build.
numpydoc_class_members_toctree = False
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = f"panelmue {release}"
html_static_path = ["_static"]
html_css_files = ["panelmue.css"]
html_copy_source = False
html_show_copyright = False
html_sidebars = {"index": [], "development": []}
html_theme_options = {
    "secondary_sidebar_items": {"**": ["page-toc"], "index": []},
    "show_toc_level": 2,
    "footer_start": [],
}


def show_failed_cell(app, error):
    """Sphinx names the page that failed, but not the cell or its error."""
    if isinstance(getattr(error, "__cause__", None), CellExecutionError):
        print(error.__cause__, file=sys.stderr)


def setup(app):
    app.connect("build-finished", show_failed_cell)
