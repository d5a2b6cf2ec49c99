import csv

from openpyxl import load_workbook

from railtwin.base.tables import Sheet, write_csv, write_xlsx

TEXTS = ["=1+1", "+SUM(A1)", "@x", "-x", "<b>x", "#N/A"]


def test_csv_defuses_formulas_but_not_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", ["=name"], [[each] for each in [*TEXTS, -1.5, "-2"]])
    with (tmp_path / "t.csv").open(encoding="ascii", newline="") as stream:
        cells = [row[0] for row in csv.reader(stream)]
    assert cells == ["'=name", "'=1+1", "'+SUM(A1)", "'@x", "'-x", "<b>x", "#N/A", "-1.5", "-2"]


def test_csv_beyond_ascii_is_marked_for_excel(tmp_path):
    write_csv(tmp_path / "t.csv", ["箱号"], [])
    assert (tmp_path / "t.csv").read_bytes() == "箱号\r\n".encode("utf-8-sig")


def test_in_a_workbook_text_stays_text_and_titles_are_made_valid(tmp_path):
    sheets = [Sheet("a/b", TEXTS, [["bell\a", float("nan"), 2.5]]), Sheet("A:B", [], [])]
    write_xlsx(tmp_path / "t.xlsx", sheets)
    book = load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["a_b", "A_B (2)"]
    assert [(cell.value, cell.data_type) for cell in book["a_b"][1]] == [(t, "s") for t in TEXTS]
    assert [cell.value for cell in book["a_b"][2][:3]] == ["bell\ufffd", None, 2.5]
