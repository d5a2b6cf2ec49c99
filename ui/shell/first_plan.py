"""What the window opens on: recovered work, the file asked for, the last file, or the example."""

from pathlib import Path

from PySide6.QtCore import QObject

from railtwin.base.errors import InputError
from railtwin.scenario.clock import parse_time

from ..replay.workspace import ReplayWorkspace
from ..tasks import Task
from ..widgets import show_error
from .opening import Content, read_any
from .window import MainWindow


class FirstPlan(QObject):
    """The first plan plays, unless the replay is to stand `at` a time."""

    def __init__(self, window: MainWindow, at: str | None, workspace: str | None) -> None:
        super().__init__(window)
        self._window, self._at, self._workspace = window, at, workspace
        self._path, self._asked_for = Path(), False
        self._reading = Task(self)
        self._reading.done.connect(self._use)
        self._reading.failed.connect(self._refuse)
        window.pages.page("replay")
        window.document.plan_changed.connect(self._play)
        window.document.optimised.connect(self._settle)

    def start(self, path: Path | None) -> None:
        last = self._window.settings.last_file
        recovered = self._window.recovery.offer()
        if recovered and path:
            self._window.status.say(f"Your work is back, in place of {path.name}.")
        if recovered or not (path or last):
            self._carry_on()
            return
        self._path, self._asked_for = path or Path(last), path is not None
        self._reading.start(lambda stop, report: read_any(self._path))

    def _use(self, content: Content) -> None:
        shown = self._window.pages.name
        self._window.files.use(self._path, content)
        if self._workspace or not self._asked_for:
            self._window.show_workspace(shown)
        self._carry_on()

    def _refuse(self, error: Exception) -> None:
        if self._asked_for:
            show_error(self._window, error)
        else:
            self._window.settings.last_file = ""
            self._window.status.say(f"The last file was not opened. {error}".splitlines()[0])
        self._carry_on()

    def _carry_on(self) -> None:
        document = self._window.document
        if document.plan is None and not document.busy:
            document.optimise()
        if not document.busy:
            self._settle()

    def _play(self) -> None:
        if self._window.document.plan and self._at is None:
            replay_of(self._window).play()

    def _settle(self) -> None:
        """From here on, the replay is the user's."""
        document = self._window.document
        document.plan_changed.disconnect(self._play)
        document.optimised.disconnect(self._settle)
        self.deleteLater()
        if document.plan and self._at is not None:
            try:
                stand_at(
                    self._window, parse_time(self._at, document.plan.scenario.times.shift_start)
                )
            except InputError as error:
                show_error(self._window, error.in_file("--at"))


def replay_of(window: MainWindow) -> ReplayWorkspace:
    page = window.pages.page("replay")
    assert isinstance(page, ReplayWorkspace)
    return page


def stand_at(window: MainWindow, minute: float) -> None:
    replay_of(window).pause()
    replay_of(window).seek(minute)
