"""Optimise plans from the start of the shift, so it asks before it throws away a re-plan."""

from PySide6.QtWidgets import QMessageBox, QWidget

from railtwin.scenario.clock import format_time

from ..document import Document
from ..widgets import message_box


def may_plan_afresh(document: Document, parent: QWidget) -> bool:
    plan = document.plan
    # Another load is another shift, to which the old one's past does not belong.
    if not (plan and plan.replanned_s) or (
        plan.scenario.containers != document.setup.scenario.containers
    ):
        return True
    since = format_time(plan.replanned_s[-1] / 60, plan.scenario.times.shift_start)
    lost = ", ".join(each.unit for each in plan.outages)
    text = (
        f"This plan was re-planned from {since}. Optimise plans the whole shift afresh, from its "
        f"start{f', and puts {lost} back in service' if lost else ''}.\n\n"
        "To keep what has happened so far, use Re-plan (Ctrl+R) instead."
    )
    box = message_box(parent, QMessageBox.Icon.Question, text)
    afresh = box.addButton("Plan Afresh", QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is afresh
