"""The replication commands run, and their tables agree with the papers as the manual says."""

import importlib

import pytest

from examples.replication.tables import main

PAPERS = ["phillips_sul_2003", "phillips_sul_2007", "kuo_lee_2000", "coakley_fuertes_smith_2004"]


def tables(paper):
    return importlib.import_module(f"examples.replication.{paper}").TABLES


@pytest.mark.parametrize("paper", PAPERS)
def test_each_command_prints_every_published_column_beside_ours(paper, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [paper, "--reps", "3", "--rows", "1"])
    main(tables(paper), None)
    printed = capsys.readouterr().out
    for table in tables(paper).values():
        figures = table.published().select_dtypes(float).iloc[0]
        assert all(
            f"| {name} " in printed and f"({x:.3f})" in printed for name, x in figures.items()
        )


def test_the_exact_quantiles_are_those_of_table_1():
    table = tables("phillips_sul_2003")[1].compare(rows=36)
    gap = (table["ours"] - table["paper"]).abs()
    assert gap.max() < 0.012
    assert gap[table.eval("N >= 10 and T >= 100")].max() < 0.0025
