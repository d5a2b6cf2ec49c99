import csv
import threading
from dataclasses import replace

import pytest

from railtwin.layout.geojson import write_layout
from railtwin.plan.planfile import load_plan
from railtwin.study.worker import solve_job
from railtwin_ui.setups import with_scenario
from railtwin_ui.studies import running
from railtwin_ui.studies.workspace import StudiesWorkspace
from railtwin_ui.theme import theme
from tests.study.samples import on_a_thread, worker_processes
from tests.ui.gestures import click, find_action, find_button, key, read_message, type_into

PATIENCE_MS = 300_000


@pytest.fixture
def studies(document, qtbot, monkeypatch):
    monkeypatch.setattr(running, "local_pool", on_a_thread)
    return shown(document, qtbot)


def shown(document, qtbot):
    studies = StudiesWorkspace(document)
    qtbot.addWidget(studies)
    studies.resize(1100, 670)
    studies.show()
    type_into(studies.page.form.fields["crane_counts"], "1 2")
    type_into(studies.page.form.fields["agv_counts"], "2 4")
    type_into(studies.page.form.seeds, "2")
    return studies


def run(page, qtbot, button="Run"):
    with qtbot.waitSignal(page.status, timeout=PATIENCE_MS):
        click(find_button(page, button))
    qtbot.wait(20)  # The chart takes its size.
    return page.findings


def test_a_click_on_a_mean_or_on_a_seed_opens_exactly_that_plan(studies, document, qtbot):
    page, chart = studies.page, studies.page.view.chart
    findings = run(page, qtbot)
    assert "least-energy fleet" in page.view.recommendation.text()
    assert page.view.table.model().rowCount() == 4
    mark = chart.chart.marks[0]
    other = next(dot for dot in mark.dots if dot.case != mark.case)
    for point in (mark, other):
        with qtbot.waitSignal(document.workspace_requested) as asked:
            click(chart.viewport(), chart.to_screen(point.x, point.y))
        assert asked.args == ["replay"]
        assert document.plan == load_plan(findings.store.plan_path(point.case))
        assert (document.setup.scenario.cranes, document.setup.seed) == (1, point.case.seed)
    assert document.plan.energy_kwh == other.y
    assert page.findings is findings
    with qtbot.assertNotEmitted(document.plan_changed, wait=50):
        click(chart.viewport(), (3, 3))


def test_enter_on_a_row_opens_its_plan(studies, document, qtbot):
    run(studies.page, qtbot)
    table = studies.page.view.table
    table.selectRow(2)
    with qtbot.waitSignal(document.plan_changed):
        key(table, "Return")
    assert (document.plan.scenario.cranes, document.plan.scenario.agvs) == (2, 2)


def test_a_sorted_row_still_opens_its_own_plan(studies, document, qtbot):
    findings, table = run(studies.page, qtbot), studies.page.view.table
    header = table.horizontalHeader()
    click(header.viewport(), (header.sectionViewportPosition(5) + 20, 8))
    minutes = [float(table.model().index(row, 5).data()) for row in range(4)]
    assert minutes == sorted(minutes) != [row.cells[5] for row in findings.report.tables[0].rows]
    table.selectRow(0)
    with qtbot.waitSignal(document.plan_changed):
        key(table, "Return")
    assert (document.plan.scenario.cranes, document.plan.scenario.agvs) == (2, 4)


def test_cancel_keeps_the_results_and_another_window_resumes(studies, document, qtbot, monkeypatch):
    page, solved = studies.page, []

    def three_then_wait(job, stop):
        if len(solved) == 3:
            stop.wait()
            return None
        solved.append(job.case)
        return solve_job(job, stop)

    monkeypatch.setattr(running, "local_pool", lambda: on_a_thread(three_then_wait))
    click(find_button(page, "Run"))
    qtbot.waitUntil(lambda: page.message.text().startswith("3 of 8"), timeout=PATIENCE_MS)
    assert page.message.text().endswith("left")
    qtbot.waitUntil(lambda: len(page.view.chart.chart.marks) == 3)
    assert page.view.notes.text().startswith("Provisional")
    assert len(run(page, qtbot, "Cancel").results.ended) == 3

    monkeypatch.setattr(running, "local_pool", on_a_thread)
    later = shown(document, qtbot)
    qtbot.waitUntil(lambda: later.page.has_results)
    assert run(later.page, qtbot, "Resume").results.complete


def test_results_say_when_the_scenario_has_moved_on(studies, document, qtbot):
    page = studies.page
    before = run(page, qtbot)
    document.set_setup(with_scenario(document.setup, agvs=2))
    assert "These results are for" in page.message.text()
    assert page.form.fields["agv_counts"].text() == "2 4"
    document.undo_stack.undo()
    assert page.message.text().startswith("8 cases")
    document.set_setup(replace(document.setup, seed=7))
    assert not run(page, qtbot).results.ended.keys() & before.results.ended.keys()


def test_a_bad_value_is_explained_in_place_and_an_empty_field_follows_the_scenario(studies):
    page, field = studies.page, studies.page.form.fields["agv_counts"]
    type_into(field, "<b>x")
    assert page.message.text().startswith("AGVs: '<b>x' is no number")
    assert not find_button(page, "Run").isEnabled()
    type_into(field, "")
    assert field.text() == "1, 2, 3, 4, 5, 6"
    assert find_button(page, "Run").isEnabled()


def test_a_layout_file_joins_the_comparison(studies, document, qtbot, choose_file, tmp_path):
    studies.tabs.setCurrentWidget(page := studies.pages["layouts"])
    type_into(page.form.seeds, "1")
    write_layout(replace(document.setup.scenario.layout, name="<b>x"), tmp_path / "x.geojson")
    find_action(page, "parallel-separate").trigger()
    choose_file(tmp_path / "x.geojson")
    find_action(page, "Add Layout File").trigger()
    names = [row.cells[0] for row in run(page, qtbot).report.tables[0].rows]
    assert names == ["vertical-shared", "vertical-separate", "parallel-shared", "<b>x"]
    theme().use("dark")
    assert "&lt;b&gt;x" in page.view.chart.legend_html()
    assert theme().palette.series[0] in page.view.chart.legend_html()


def test_export_writes_the_table_on_show(studies, qtbot, choose_file, tmp_path):
    assert not find_button(studies.page, "Export").isEnabled()
    run(studies.page, qtbot)
    choose_file(tmp_path / "fleet.csv")
    run(studies.page, qtbot, "Export")
    with (tmp_path / "fleet.csv").open(encoding="utf-8") as stream:
        assert [row["AGVs"] for row in csv.DictReader(stream)] == ["2", "4", "2", "4"]


def test_a_plan_that_has_gone_is_a_message(studies, qtbot):
    findings, chart = run(studies.page, qtbot), studies.page.view.chart
    mark = chart.chart.marks[0]
    findings.store.plan_path(mark.case).unlink()
    click(chart.viewport(), chart.to_screen(mark.x, mark.y))
    assert "Run the study again" in read_message(qtbot)


def test_a_study_runs_where_the_users_folder_cannot_be_written(studies, qtbot, home, monkeypatch):
    (home / "a file").touch()
    monkeypatch.setenv("RAILTWIN_HOME", str(home / "a file"))
    assert run(studies.page, qtbot).results.complete


def test_the_keys_start_real_workers_and_closing_the_window_ends_them(window, qtbot):
    threads = threading.active_count()
    page = window.show_workspace("studies").page
    type_into(page.form.seeds, "50")
    key(window, "Ctrl+R")
    qtbot.waitUntil(lambda: page.has_results, timeout=PATIENCE_MS)
    assert page.busy
    window.shut_down()
    qtbot.waitUntil(lambda: threading.active_count() <= threads, timeout=PATIENCE_MS)
    assert len(page.findings.store.load()) < len(page.findings.results.study.cases)
    assert not worker_processes()
