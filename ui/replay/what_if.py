"""What leads from the open plan to another: keeping it, the hand rule, and re-planning."""

import threading
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from railtwin.plan.model import Plan

from ..tasks import run_with_progress
from ..widgets import action
from .panels.notice import Notice
from .reel import Reel
from .replan_dialog import ReplanDialog
from .replan_text import replan_text

if TYPE_CHECKING:
    from .workspace import ReplayWorkspace


class WhatIf(QObject):
    def __init__(self, page: "ReplayWorkspace") -> None:
        super().__init__(page)
        self._page, self._document = page, page.document
        self._before_replan: Plan | None = None
        self.notice = Notice(
            [
                action(self, "Compare Before and After", self._compare_replan, icon="compare"),
                action(self, "Undo Re-plan", self._undo_replan, icon="undo"),
            ]
        )
        self._document.plan_changed.connect(self._forget_replan)
        self._document.replanned.connect(self._tell_replan)

    def keep_plan(self) -> None:
        self._document.keep_plan()
        self._page.status.emit("The plan is kept. Change something, optimise, and press Compare.")

    def compare_with_rule(self) -> None:
        if plan := self._document.plan:
            run_with_progress(
                self._page,
                "Planning by the hand rule…",
                lambda stop, report: _by_hand_rule(plan, stop),
                partial(self._show_rule, plan),
            )

    def ask_replan(self) -> None:
        page = self._page
        if reel := page.stage.reel:
            page.pause()
            # Rounding on the way to minutes must not put the end outside the plan.
            at_s = max(min(page.playhead.time_s, reel.end_s - 1e-6), 0)
            dialog = ReplanDialog(reel, at_s / 60, page)
            if dialog.exec() and self._document.plan is reel.plan:
                page.seek(dialog.steps[-1][0])
                self._document.replan(*dialog.steps)
            dialog.deleteLater()

    def _compare(self, first: Plan, name: str, second: Plan) -> None:
        self._document.keep_plan(first, f"{name}, {first.energy_kwh:,.1f} kWh")
        if second is not self._document.plan:
            self._document.keep_plan(second)
        self._page.commands.compare.setChecked(True)
        self._page.comparison.show_plans(first, second)

    def _show_rule(self, plan: Plan, rule: Plan | None) -> None:
        if rule:
            kept = (each.plan for each in self._document.kept)
            same = (p for p in kept if (p.scenario, p.timeline) == (rule.scenario, rule.timeline))
            since = f" from {Reel(rule).when(rule.replanned_s[-1])}" if rule.replanned_s else ""
            self._compare(next(same, rule), f"Hand rule{since}", plan)

    def _tell_replan(self, before: Plan, after: Plan) -> None:
        board = self._page.board
        if reel := self._page.stage.reel:
            self._before_replan = before
            self.notice.tell(replan_text(Reel(before), reel), "error" if after.stranded else "")
            if after.stranded:
                board.tabs.setCurrentWidget(board.figures)

    def _forget_replan(self) -> None:
        self._before_replan = None
        self.notice.hide()

    def _compare_replan(self) -> None:
        if self._before_replan and self._document.plan:
            self._compare(self._before_replan, "Before the re-plan", self._document.plan)

    def _undo_replan(self) -> None:
        """Undo back to the plan before, past any change of the inputs since."""
        stack, after = self._document.undo_stack, self._document.plan
        while self._document.plan is after and stack.canUndo():
            stack.undo()


def _by_hand_rule(plan: Plan, stop: threading.Event) -> Plan | None:
    """The hand rule's plan for the same work, or None if stopped.

    A plan that was re-planned could not foresee what happened, and nor may the rule: it takes over
    the same past, at the last re-plan.
    """
    from railtwin.solve.warm import warm_up

    warm_up(stop, "rule")
    if stop.is_set():
        return None
    from railtwin.solve.api import replan, solve

    if plan.replanned_s:
        return replan(plan, plan.replanned_s[-1] / 60, solver="rule")
    return solve(plan.scenario, solver="rule", seed=plan.search.seed)
