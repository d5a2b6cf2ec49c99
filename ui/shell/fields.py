"""The scenario panel's kinds of field. Each calls back only for what the user changes."""

from collections.abc import Callable
from datetime import time

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox

from railtwin.base.errors import InputError
from railtwin.base.limits import MAX_MINUTES
from railtwin.scenario.clock import format_time, parse_time

from ..widgets import SteadyChoice, plain_tip

_NO_LIMIT = "none"


class Choice(SteadyChoice):
    def __init__(self, choose: Callable[[str], None]) -> None:
        super().__init__()
        self._choose, self._shown = choose, ""
        self.textActivated.connect(self._picked)

    def offer(self, names: list[str], current: str, tips: list[str] | None = None) -> None:
        self._shown = current
        self.clear()
        self.addItems(names if current in names else [current, *names])
        self.setCurrentText(current)
        for index, tip in enumerate(tips or ()):
            self.setItemData(index, plain_tip(tip), Qt.ItemDataRole.ToolTipRole)

    def showPopup(self) -> None:
        # The panel is narrow, and a file's name need not be.
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 16)
        super().showPopup()

    def _picked(self, name: str) -> None:
        if name != self._shown:
            self._choose(name)


class Number(QDoubleSpinBox):
    """A whole number. It is held as a float, because Qt's integers are too small for a seed."""

    def __init__(self, least: int, most: int, changed: Callable[[], None], unit: str = "") -> None:
        super().__init__(decimals=0, suffix=unit)
        self.setKeyboardTracking(False)
        self.setRange(least, most)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(changed)

    @property
    def whole(self) -> int:
        return round(self.value())

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self):
            self.setValue(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Minutes(Number):
    """A time in the shift: minutes or, once the shift's start is known, a clock time."""

    shift_start: time | None = None

    def __init__(self, changed: Callable[[], None], refused: Callable[[str], None]) -> None:
        super().__init__(0, MAX_MINUTES, changed)
        self._refused = refused
        self.setDecimals(4)
        self.setSingleStep(5)

    def textFromValue(self, minutes: float) -> str:
        return format_time(minutes, self.shift_start)

    def valueFromText(self, text: str) -> float:
        # What is shown is rounded, and passing through the field must not round the scenario.
        if text == self.textFromValue(self.value()):
            return self.value()
        return parse_time(text, self.shift_start)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        state = QValidator.State.Intermediate if self._fault(text) else QValidator.State.Acceptable
        return state, text, position

    def fixup(self, text: str) -> str:
        self._refused(self._fault(text))
        return self.textFromValue(self.value())

    def _fault(self, text: str) -> str:
        try:
            self.valueFromText(text)
        except InputError as error:
            return str(error)
        return ""


class Limit(Minutes):
    """A time that may be left out. Zero, at which nothing can be due, stands for that."""

    def textFromValue(self, minutes: float) -> str:
        return super().textFromValue(minutes) if minutes else _NO_LIMIT

    def valueFromText(self, text: str) -> float:
        return 0 if text.strip().casefold() in ("", _NO_LIMIT) else super().valueFromText(text)
