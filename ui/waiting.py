"""Slow work whose result the next step needs, such as a save before closing."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QVBoxLayout, QWidget

from .tasks import Task
from .widgets import label

_Result = TypeVar("_Result")
_UNANNOUNCED_MS = 400


def wait_for(
    parent: QWidget, title: str, work: Callable[[], _Result], *, may_cancel: bool = True
) -> _Result:
    """Call `work` on a thread, while the window goes on painting but takes no input.

    Raises what `work` raises, or CancelledError. A quick job shows no dialog.
    """
    dialog, outcome = _Waiting(parent, title, may_cancel), Future[_Result]()
    task, loop = Task(dialog), QEventLoop(dialog)
    task.done.connect(outcome.set_result)
    task.failed.connect(outcome.set_exception)
    task.start(lambda *_: work())
    task.running_changed.connect(loop.quit)
    task.running_changed.connect(dialog.accept)
    QTimer.singleShot(_UNANNOUNCED_MS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if task.running:
        dialog.exec()
    task.cancel()
    dialog.deleteLater()
    if not outcome.done():
        raise CancelledError
    return outcome.result()


class _Waiting(QDialog):
    def __init__(self, parent: QWidget, title: str, may_cancel: bool) -> None:
        super().__init__(parent)
        self._may_cancel = may_cancel
        self.setWindowTitle("RailTwin")
        self.setMinimumWidth(360)
        column = QVBoxLayout(self)
        column.addWidget(label(title))
        column.addWidget(QProgressBar(minimum=0, maximum=0))
        if may_cancel:
            buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
            buttons.rejected.connect(self.reject)
            column.addWidget(buttons)

    def reject(self) -> None:
        if self._may_cancel:
            super().reject()
