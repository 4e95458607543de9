"""Every example in the README, the manual and examples/ runs."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient
from sphinx.cmd.build import build_main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_and_their_values_print(page):
    namespace = {"__name__": "manual"}
    for code in examples(page):
        exec(compile(code, page.name, "exec"), namespace)
    plt.close("all")
    assert all(repr(value) for value in namespace.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([\w./-]+\.md)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_site_builds_without_warnings(tmp_path):
    assert build_main(["-W", "-q", str(ROOT / "docs"), str(tmp_path)]) == 0
    assert "PanelVECM" in (tmp_path / "api.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_saved_with_their_outputs_and_still_give_them(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=240).execute()

    def kinds(notebook):
        outputs = (each for cell in notebook.cells for each in cell.get("outputs", []))
        return [sorted(each["data"]) for each in outputs if "data" in each]

    assert kinds(saved) == kinds(fresh)
    assert {"image/png", "text/html"} <= {kind for each in kinds(saved) for kind in each}


def test_the_api_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_api.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run docs/make_api.py"


def test_the_first_example_prints_the_readmes_half_lives(capsys):
    runpy.run_path(str(ROOT / "examples" / "ppp_half_life.py"))
    assert re.search(
        r"Half-life \(periods\) +4\.04\d+ +9\.06\d+ +5\.69\d+ +23\.66", capsys.readouterr().out
    )
