"""A document and a window to test on, and a check that no test leaves a thread behind."""

import gc
import threading
from functools import partial

import pytest
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QFileDialog

from railtwin_ui.document import Document
from railtwin_ui.tasks import join_all
from railtwin_ui.theme import theme
from tests.ui.samples import optimise, small_setup


@pytest.fixture(autouse=True)
def tidy_qt(qapp):
    """Like the application, tests collect cycles in the window's thread only."""
    theme().use("light")
    threads = set(threading.enumerate())
    gc.disable()
    yield
    assert join_all(), "a task does not stop"
    for timer in qapp.findChildren(QTimer, "on_dialog"):
        timer.stop()
    qapp.processEvents()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()
    assert set(threading.enumerate()) <= threads, "a thread was left running"


@pytest.fixture
def qtbot(qtbot):
    """pytest-qt's own five seconds are too few for a loaded machine."""
    for wait in ("waitUntil", "waitSignal", "waitExposed"):
        setattr(qtbot, wait, partial(getattr(qtbot, wait), timeout=120_000))
    return qtbot


@pytest.fixture
def document():
    """Twelve boxes on the reference layout, for the `rule` solver, with no plan yet."""
    return Document(small_setup())


@pytest.fixture
def planned(document, qtbot):
    """The document, with its plan."""
    optimise(document, qtbot)
    return document


@pytest.fixture
def window(document, qtbot):
    """The main window at 1366x768. `window.show_workspace(name)` builds and returns a page."""
    from railtwin_ui.shell.window import MainWindow

    window = MainWindow()
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 768)
    window.populate(document)
    window.show()
    qtbot.waitExposed(window)
    yield window
    window.shut_down()
    window.deleteLater()


@pytest.fixture
def choose_file(monkeypatch):
    """`choose_file(path)` answers the file dialogs from then on; `None` cancels them."""

    def choose(path):
        for dialog in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, dialog, lambda *_, **__: (str(path or ""), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: str(path or ""))

    return choose
