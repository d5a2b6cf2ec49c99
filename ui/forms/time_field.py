"""A field for a time, typed in minutes or by the clock."""

from collections.abc import Callable
from datetime import time

from PySide6.QtWidgets import QLineEdit

from railtwin.base.errors import InputError
from railtwin.scenario.clock import format_time, parse_time

from ..widgets import label, set_role

_FIELD_CHARS = 17


class TimeField(QLineEdit):
    """A time that may be left out. `echo` is for saying how it was understood."""

    def __init__(self, name: str, empty: str, minutes: float | None, start: time | None) -> None:
        super().__init__(placeholderText=empty)
        self.setAccessibleName(name)
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * _FIELD_CHARS)
        self.echo = label(role="hint")
        self.echo.setMinimumWidth(self.fontMetrics().horizontalAdvance("0000.0 min"))
        self.show_time(minutes, start)

    def show_time(self, minutes: float | None, start: time | None) -> None:
        text = written(minutes, start)
        # The text may be rounded, so the exact value is kept for as long as it is not edited.
        self._shown = text, start, minutes
        self.setText(text)

    def minutes(self, start: time | None) -> float | None:
        """Raises InputError."""
        if (self.text(), start) == self._shown[:2]:
            return self._shown[2]
        return parse_time(self.text(), start) if self.text().strip() else None

    def read(self, minutes: Callable[[], float | None], problems: list[str]) -> float | None:
        """What `minutes` gives. If it raises InputError, the field is marked and listed."""
        try:
            found = minutes()
        except InputError as error:
            problems.append(f"{self.accessibleName()}: {error}")
            set_role(self, "error")
            self.echo.clear()
            return None
        set_role(self, "")
        return found


def written(minutes: float | None, start: time | None) -> str:
    return "" if minutes is None else format_time(minutes, start, seconds=bool(minutes % 1))
