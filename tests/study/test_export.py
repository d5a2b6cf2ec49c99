import csv
from dataclasses import replace

import pytest
from openpyxl import load_workbook
from PIL import Image

from railtwin.layout.templates import template
from railtwin.plan.planfile import load_plan
from railtwin.study.export import write_folder
from railtwin.study.kinds.layouts import layouts_study
from railtwin.study.report import Row, Table
from railtwin.study.runner import run_study
from railtwin.study.store import Store
from railtwin.study.tags import place_tags
from tests.study.samples import LAYOUT, on_a_thread, tiny_setup

NAMES = ["=1+1", "_$x^$ <b>港", "short"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    layouts = LAYOUT, template("parallel-shared", tracks=2), template(tracks=1)
    named = [replace(layout, name=name) for layout, name in zip(layouts, NAMES, strict=True)]
    store = Store(folder / "cases", layouts_study(tiny_setup(), 2, named))
    write_folder(run_study(store, on_a_thread()), store, folder)
    return folder


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_table_is_the_mean_of_the_runs_and_each_run_names_its_plan(folder):
    table, runs = read_csv(folder / "layouts.csv"), read_csv(folder / "layouts-runs.csv")
    assert [run["status"] for run in runs] == ["solved", "solved", "impossible"] * 2
    kwh = [load_plan(folder / "cases" / run["plan"]).energy_kwh for run in runs[::3]]
    assert [float(run["energy_kwh"]) for run in runs[::3]] == pytest.approx(kwh, abs=1e-4)
    assert float(table[0]["Energy (kWh)"]) == round(sum(kwh) / 2, 2)
    assert float(table[0]["Highest (kWh)"]) == round(max(kwh), 2)
    assert table[0]["Layout"] == "'=1+1"
    assert table[2]["Remarks"].startswith("impossible: The layout has no track")


def test_the_workbook_holds_the_recommendation_and_keeps_names_as_text(folder):
    book = load_workbook(folder / "layouts.xlsx")
    assert book.sheetnames == ["Summary", "Layouts", "Runs"]
    assert book["Summary"]["B2"].value.startswith("Choose ")
    assert [(cell.value, cell.data_type) for cell in book["Layouts"]["A"][1:]] == [
        (name, "s") for name in NAMES
    ]
    assert book["Runs"].max_row == 7


def test_the_charts_are_pictures(folder):
    with Image.open(folder / "layouts.png") as picture:
        assert picture.width > 1500
        assert len(picture.getcolors(10**6)) > 100
    assert "Train clear (min)" in (folder / "layouts.svg").read_text(encoding="utf-8")


def test_tags_avoid_marks_and_the_edge_and_give_way_when_there_is_no_room():
    marks, sizes = [(10, 10), (25, 10), (95, 10), (50, 10)], [(10, 4)] * 3 + [(200, 4)]
    assert place_tags(marks, sizes, 3, (0, 0, 100, 20)) == [(10, 16), (34, 10), (95, 16), None]


def test_a_tag_keeps_off_lines_and_dots():
    line, dot = [(0, 10), (100, 10)], [(50, 16)]
    assert place_tags([(50, 10)], [(10, 4)], 3, (0, 0, 100, 20), [line, dot]) == [(50, 4)]


def test_a_column_shows_as_many_decimals_as_it_needs():
    table = Table("", ("a", "b", "c"), (Row((10.0, 0.125, "x")), Row((0, None, 7))))
    texts = [[table.text(row, column) for column in range(3)] for row in table.rows]
    assert texts == [["10", "0.125", "x"], ["0", "", "7"]]
