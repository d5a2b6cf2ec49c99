"""Asks what has changed at the playhead: a later ship or train, or machines that drop out."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QScrollArea,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from railtwin.base.errors import InputError
from railtwin.plan.insight.limits import finishes
from railtwin.solve.disruption import Disruption, disrupted

from ..widgets import label, packed
from .reel import Reel

_COLUMNS = 4
_MOST_DELAY_MIN = 24 * 60
# In place of a track's name.
SHIP = ""


class ReplanDialog(QDialog):
    def __init__(self, reel: Reel, at_min: float, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Re-plan")
        self._reel, self.at_min = reel, at_min
        self.delays: dict[str, QSpinBox] = {}
        self.machines: dict[str, QCheckBox] = {}
        self.problem = label(role="error", wrap=True)
        self.problem.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Re-plan", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        when = reel.when(60 * at_min, exact=True)
        intro = (
            f"Up to {when} all stays as it was. Moves under way finish; the rest is planned anew."
        )
        column = packed(QVBoxLayout(self), 8, (12, 12, 12, 12))
        column.addWidget(label(intro, wrap=True))
        column.addWidget(label("Comes later", "heading"))
        self._add_arrivals(column)
        column.addWidget(label("Drops out", "heading"))
        column.addWidget(self._machine_grid(), 1)
        lost = "A lost AGV delivers its box and parks. A lost crane blocks the rail."
        column.addWidget(label(lost, "hint", wrap=True))
        column.addWidget(self.problem)
        column.addWidget(buttons)
        self.setMinimumWidth(60 * self.fontMetrics().horizontalAdvance("0"))

    def disruption(self) -> Disruption:
        arrivals = {w: self._due_min(w) + f.value() for w, f in self.delays.items() if f.value()}
        ticked = [
            unit for unit, box in self.machines.items() if box.isChecked() and box.isEnabled()
        ]
        return Disruption(arrivals.pop(SHIP, None), arrivals, tuple(ticked))

    def accept(self) -> None:
        try:
            disrupted(self._reel.plan, self.at_min, self.disruption())
        except InputError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            super().accept()

    def _add_arrivals(self, column: QVBoxLayout) -> None:
        grid, begun = packed(QGridLayout(), 10), []
        grid.setColumnStretch(2, 1)
        for who in sorted((each.track for each in finishes(self._reel.plan)), key=bool):
            name = f"Train {who}" if who else "Ship"
            if not self._can_be_later(who):
                begun.append(who or "the ship")
                continue
            field = QSpinBox(prefix="by ", suffix=" min", singleStep=5)
            field.setAccessibleName(name)
            field.setMaximum(_MOST_DELAY_MIN)
            arrives = label(role="hint")
            field.valueChanged.connect(partial(self._show_arrival, arrives, who))
            self._show_arrival(arrives, who, 0)
            for place, widget in enumerate((label(name), field, arrives)):
                grid.addWidget(widget, len(self.delays), place)
            self.delays[who] = field
        column.addLayout(grid)
        if begun:
            text = f"Work has begun on {', '.join(begun)}. To delay one, go back in time first."
            column.addWidget(label(text, "hint", wrap=True))

    def _due_min(self, who: str) -> float:
        times = self._reel.plan.scenario.times
        return times.arrival_min(who) if who else times.ship_delay_min

    def _can_be_later(self, who: str) -> bool:
        later_min = max(self._due_min(who), self.at_min) + 1
        news = Disruption(train_arrivals_min={who: later_min}) if who else Disruption(later_min)
        try:
            disrupted(self._reel.plan, self.at_min, news)
        except InputError:
            return False
        return True

    def _show_arrival(self, where: QLabel, who: str, delay_min: int) -> None:
        due = self._reel.when(60 * self._due_min(who))
        new = self._reel.when(60 * (self._due_min(who) + delay_min))
        where.setText(f"arrives at {new}, not {due}" if delay_min else f"due at {due}")

    def _machine_grid(self) -> QScrollArea:
        """The cranes, and from a new line the AGVs. Those lost already stay ticked."""
        holder, gone = QWidget(), {outage.unit for outage in self._reel.plan.outages}
        grid, motion = packed(QGridLayout(holder), 6), self._reel.motion
        for group in (motion.cranes, motion.agvs):
            first_row = grid.rowCount() if self.machines else 0
            for i, unit in enumerate(motion.unit_names[group]):
                box = self.machines[unit] = QCheckBox(unit)
                box.setChecked(unit in gone)
                box.setEnabled(unit not in gone)
                grid.addWidget(box, first_row + i // _COLUMNS, i % _COLUMNS)
        grid.setRowStretch(grid.rowCount(), 1)
        area = QScrollArea(widgetResizable=True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(holder)
        area.setMinimumHeight(min(holder.sizeHint().height() + 4, 12 * self.fontMetrics().height()))
        return area
