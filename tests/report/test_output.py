"""Labels stay text in every output format."""

import csv
import io
from xml.etree import ElementTree

import pytest
from statsmodels.iolib.summary import Summary

import panelmue as pm

NAME, ENTITY = "=a<b>&c_d%", "<i>R&D_1%"


@pytest.fixture(params=["model", "test", "comparison"])
def summary(request, frame):
    frame.loc[frame["id"] == "e00", ["id", "y"]] = ENTITY, 1.0
    series = frame.set_index(["id", "year"])["y"].rename(NAME)
    with pytest.warns(pm.DroppedEntityWarning):
        fit, test = pm.PanelAR(series).fit(), pm.diagnostics.pesaran_cd(series)
    tables = {
        "model": fit.summary(),
        "test": test.summary(),
        "comparison": pm.compare({ENTITY: fit}),
    }
    return tables[request.param]


def test_text(summary):
    assert isinstance(summary, Summary)
    assert ENTITY in summary.as_text()
    assert max(map(len, summary.as_text().splitlines())) == 78


def test_html(summary):
    page = ElementTree.fromstring(f"<div>{summary._repr_html_()}</div>")
    assert ENTITY in "".join(page.itertext())
    assert not page.findall(".//i") + page.findall(".//b")


def test_latex(summary):
    assert r"\ensuremath{<}i\ensuremath{>}R\&D\_1\%" in summary.as_latex()
    assert "%" not in summary.as_latex().replace(r"\%", "")


def test_csv(summary):
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert any(ENTITY in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)


def test_a_family_is_a_mapping(frame):
    tests = {
        name: pm.diagnostics.pesaran_cd(name, frame, entity="id", time="year") for name in "yx"
    }
    family = pm.PanelTestFamily("CD tests", tests)
    assert family.to_frame()["statistic"].to_dict() == {k: t.statistic for k, t in tests.items()}
    assert f"{tests['x'].statistic:.4f}" in family._repr_html_()
    with pytest.raises(KeyError, match="'y', 'x'"):
        family["w"]
