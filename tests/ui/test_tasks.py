import threading

from PySide6.QtWidgets import QProgressDialog, QWidget

from railtwin.base.errors import Fault, InputError
from railtwin_ui.tasks import Task, join_all, run_with_progress
from tests.ui.gestures import click, find_button, read_message


def until_stopped(stop, report):
    report(0.5)
    assert stop.wait(30)
    return "best so far"


def test_work_runs_on_a_thread_and_is_heard_in_the_windows(qtbot):
    task, heard = Task(), []
    task.progress.connect(lambda thread: heard.append((thread, threading.current_thread())))
    with qtbot.waitSignal(task.done):
        task.start(lambda stop, report: report(threading.current_thread()))
    [(worker, listener)] = heard
    assert listener is threading.main_thread() is not worker
    assert not worker.is_alive()


def test_stop_still_gives_the_result(qtbot):
    task = Task()
    task.start(until_stopped)
    with qtbot.waitSignal(task.done) as done:
        task.stop()
    assert done.args == ["best so far"]
    assert not task.running


def test_a_new_job_silences_the_last(qtbot):
    task, heard = Task(), []
    task.progress.connect(heard.append)
    task.done.connect(heard.append)
    task.start(until_stopped)
    with qtbot.waitSignal(task.done):
        task.start(lambda stop, report: "second")
    assert join_all()
    qtbot.wait(10)
    assert heard == ["second"]


def test_joining_also_ends_a_job_that_the_cancelling_starts():
    first, second = Task(), Task()
    first.start(until_stopped)
    first.running_changed.connect(lambda: second.start(until_stopped))
    assert join_all()
    assert not second.running
    assert not any(thread.name == "task" for thread in threading.enumerate())


def test_a_failure_that_nobody_hears_is_raised(qtbot):
    task = Task()
    with qtbot.captureExceptions() as raised:
        task.start(lambda stop, report: 1 / 0)
        qtbot.waitUntil(lambda: not task.running)
    assert [kind for kind, *_ in raised] == [ZeroDivisionError]


def test_cancel_in_the_progress_dialog_stops_the_job_and_drops_its_result(qtbot):
    parent, results = QWidget(), []
    task = run_with_progress(parent, "Writing", until_stopped, results.append)
    dialog = parent.findChild(QProgressDialog)
    qtbot.waitUntil(dialog.isVisible)
    assert dialog.value() / dialog.maximum() == 0.5
    click(find_button(dialog, "Cancel"))
    assert not task.running
    assert join_all()
    qtbot.wait(10)
    assert results == []


def test_a_failed_job_shows_its_error_as_plain_text(qtbot):
    def fail(stop, report):
        raise InputError(Fault("<b>x is wrong.", "Mend it.", "row 2"), file="list.csv")

    parent = QWidget()
    run_with_progress(parent, "Reading", fail, print)
    assert read_message(qtbot) == "list.csv: row 2: <b>x is wrong. Mend it."
