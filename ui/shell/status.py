"""The status line. It also speaks for the scenario panel while that is folded away."""

import logging

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QStatusBar, QWidget

from railtwin.plan.model import Plan

from ..document import Document
from ..widgets import label, set_role, tool_button
from .commands import Commands

_SHOWN_MS = 12_000


class StatusLine(QStatusBar):
    _warned = Signal(str)

    def __init__(self, document: Document, commands: Commands) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document = document
        self._state = label()
        self._optimise = tool_button(commands.optimise, text=True)
        self._stop = tool_button(commands.stop, text=True)
        self._stand_in = QWidget()
        row = QHBoxLayout(self._stand_in)
        row.setContentsMargins(0, 0, 4, 0)
        for widget in (self._state, self._optimise, self._stop):
            row.addWidget(widget)
        self.addPermanentWidget(self._stand_in)
        for signal in (document.setup_changed, document.plan_changed, document.busy_changed):
            signal.connect(self._show_state)
        document.optimised.connect(self._announce)
        self._show_state()

        # The core's warnings, such as a guessed encoding, may come from any thread.
        self._warned.connect(self.say)
        self._listener = _Listener(self)
        logging.getLogger("railtwin").addHandler(self._listener)

    def say(self, sentence: str) -> None:
        self.showMessage(sentence, _SHOWN_MS)

    def stand_in_for_panel(self, on: bool) -> None:
        self._stand_in.setVisible(on)

    def stop_listening(self) -> None:
        logging.getLogger("railtwin").removeHandler(self._listener)

    def _show_state(self) -> None:
        document = self._document
        self._optimise.setVisible(not document.busy)
        self._stop.setVisible(document.busy)
        if document.busy:
            text = "Searching…"
        elif document.plan is None:
            text = "No plan yet"
        elif document.stale:
            text = "The plan is out of date"
        else:
            text = f"Plan: {document.plan.energy_kwh:,.1f} kWh"
        self._state.setText(text)
        set_role(self._state, "warning" if document.stale and not document.busy else "hint")

    def _announce(self, plan: Plan) -> None:
        search = plan.search
        verb = "was stopped after" if search.ending == "stopped" else "took"
        self.say(f"{search.solver} {verb} {search.solve_s:.1f} s: {plan.energy_kwh:,.1f} kWh.")


class _Listener(logging.Handler):
    def __init__(self, line: StatusLine) -> None:
        super().__init__(logging.WARNING)
        self._line = line

    def emit(self, record: logging.LogRecord) -> None:
        self._line._warned.emit(record.getMessage())
