"""One plan on show and what is selected in it. Two stages on one playhead make a comparison."""

from PySide6.QtCore import QObject, Signal

from railtwin.plan.model import Plan

from .playhead import Playhead
from .reel import Reel, Subject


class Stage(QObject):
    reel_changed = Signal()
    selection_changed = Signal()

    def __init__(self, playhead: Playhead, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.playhead = playhead
        self.reel: Reel | None = None
        self.selected: Subject | None = None

    @property
    def plan(self) -> Plan | None:
        return self.reel.plan if self.reel else None

    def show(self, plan: Plan | None) -> None:
        """The selection stays, if the new plan has a machine or a box of that name."""
        if plan is not self.plan:
            self.reel = Reel(plan) if plan else None
            self.select(self.selected)
            self.reel_changed.emit()

    def select(self, subject: Subject | None) -> None:
        subject = subject if subject and self.reel and self.reel.has(subject) else None
        if subject != self.selected:
            self.selected = subject
            self.selection_changed.emit()
