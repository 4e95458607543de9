"""The site builds, shows what its pages compute, and documents every public name."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs._ext import pages, sources

ROOT = Path(__file__).parents[2]


def build(source, folder, *options):
    """Run Sphinx in its own process, since conf.py changes the environment."""
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", ROOT / "docs", *options]
    return subprocess.run([*command, source, folder / "site"], capture_output=True, text=True)


@pytest.fixture
def docs(tmp_path):
    """A copy of the sources, because a build writes among them."""
    untracked = shutil.ignore_patterns("generated", "notebooks", "__pycache__")
    for name in ("docs", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=untracked)
    return tmp_path / "docs"


@pytest.mark.slow
def test_the_site_builds_without_warnings_and_misses_nothing_public(docs, tmp_path):
    # test_manual.py runs the examples.
    done = build(docs, tmp_path, "-D", "nb_execution_mode=off")
    assert done.returncode == 0, done.stderr
    site = tmp_path / "site"
    found = {page.stem: page.read_text(encoding="utf-8") for page in site.glob("generated/*.html")}
    assert set(found) == set(dict(sources.public())), "list each public name in docs/api.md"
    assert [name for name, page in found.items() if f'id="{name}"' not in page] == []

    results = "panelmue.PanelARResults"
    for member in ("plot_inversion", "half_life", "conf_int", "bse"):
        assert f'id="{results}.{member}"' in found[results]
    # A test is a function, though a module may have the same name.
    assert 'class="py function"' in found["panelmue.unitroot.ips"]

    for notebook in ROOT.glob("examples/*.ipynb"):
        assert "<img" in (site / "notebooks" / f"{notebook.stem}.html").read_text(encoding="utf-8")
    remote = r'<(?:script|link|img)\b[^>]*(?:src|href)="(?:https?:)?//'
    assert not re.search(remote, (site / "panel-ar.html").read_text(encoding="utf-8"))


def test_a_block_is_cut_after_each_value():
    block = 'a = 1\na  # one\n\n# two\nres.plot_it(\n    "é")  # drawn\nb = 2\n'
    notebook = pages.read(f"# Title\n\n```python\n{block}```\n\n```sh\nls\n```\n")
    assert [(cell.cell_type, cell.source.strip()) for cell in notebook.cells] == [
        ("markdown", "# Title"),
        ("code", "a = 1\na  # one"),
        ("code", '# two\nres.plot_it(\n    "é");  # drawn'),
        ("code", "b = 2"),
        ("markdown", "```sh\nls\n```"),
    ]


def build_page(folder, code):
    (folder / "docs").mkdir()
    (folder / "docs" / "index.md").write_text(f"# A page\n\n```python\n{code}\n```\n")
    return build(folder / "docs", folder)


def test_a_page_shows_each_table_and_figure_once(tmp_path):
    code = [
        "import panelmue as pm",
        "ppp = pm.datasets.real_exchange_rates()",
        'res = pm.PanelAR.from_formula("q ~ 1", ppp, "country", "year").fit("pols")',
        "res.half_life()",
        "res.plot_impulse_response()",
    ]
    done = build_page(tmp_path, "\n".join(code))
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "site" / "index.html").read_text(encoding="utf-8")
    assert (page.count('class="dataframe"'), page.count('src="_images/')) == (1, 1)


def test_an_error_in_a_page_fails_the_build_and_is_shown(tmp_path):
    done = build_page(tmp_path, "1 / 0")
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.slow
def test_the_executed_site_has_outputs_and_no_path_of_this_machine(docs, tmp_path):
    done = build(docs, tmp_path)
    assert done.returncode == 0, done.stderr
    assert 'class="simpletable"' in (tmp_path / "site/panel-ar.html").read_text(encoding="utf-8")
    for page in (tmp_path / "site").rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        assert [path for path in (ROOT, tmp_path, sys.prefix) if f"{path}/" in text] == [], page
