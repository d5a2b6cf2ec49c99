"""The Replay workspace: it wires the document's plan to the board, the comparison and the menus."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QAction, QHideEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from railtwin.plan.figures import figures
from railtwin.plan.model import Plan

from ..document import Document
from ..tasks import run_with_progress
from ..widgets import action, tool_button
from ..workspace import Menus, Workspace
from .board import Board
from .commands import Commands
from .compare import Comparison, by_hand_rule
from .exports import ExportMenu
from .paint import scaled_font
from .panels.figures import Headline
from .panels.notice import Notice
from .panels.rule import Rule
from .panels.transport import Transport
from .plan_map import PlanMap
from .playhead import Playhead
from .reel import Reel
from .replan_dialog import ReplanDialog
from .stage import Stage

_NO_PLAN = "Press Optimise (F5) to plan this shift, and watch it here."
_COMING = "The first plan is on its way…"
# On a narrower page, three charts side by side are too small to read.
_THREE_CHARTS_PX = 1300
_WALL_SCALE = 1.4
# Close enough to tell one box from the next.
_FOUND_PX_PER_M = 3.0


class ReplayWorkspace(Workspace):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        self.playhead = Playhead(self)
        self.stage = Stage(self.playhead, self)
        self.commands = Commands(self)
        self.board = Board(self.stage, self.commands)
        self.comparison = Comparison(document, self.playhead)
        self.headline, self.transport = Headline(self.stage), Transport(self.stage, self.commands)
        self.exports = ExportMenu(self.board.map, self)
        self.notice = Notice(
            [
                action(self, "Compare Before and After", self._compare_replan, icon="compare"),
                action(self, "Undo Re-plan", self._undo_replan, icon="undo"),
            ]
        )
        self._before_replan: Plan | None = None
        self._wall = self._charts_chosen = False
        self._lay_out()

        document.plan_changed.connect(self._show_plan)
        document.setup_changed.connect(self._show_idle)
        document.busy_changed.connect(self._show_idle)
        document.optimised.connect(self._start_playing)
        document.replanned.connect(self._tell_replan)
        self.stage.selection_changed.connect(self._show_selection)
        self.comparison.changed.connect(self._set_end)
        self.board.map.panned.connect(partial(self.commands.follow.setChecked, False))
        self.board.inspector.found.connect(self._go_to_found)
        for speaker in (self.exports, self.board.inspector):
            speaker.status.connect(self.status)
        for each in self.commands.charts:
            each.triggered.connect(self._keep_charts)
        self._show_plan()
        self._show_selection()

    def _lay_out(self) -> None:
        do, top = self.commands, QFrame()
        top.setProperty("role", "panel")
        self._buttons = _button_bar(
            [do.replan, do.keep, do.compare, do.rule, self.exports.menuAction()]
        )
        row = QHBoxLayout(top, spacing=0)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.headline, 1)
        row.addWidget(self._buttons)
        column = QVBoxLayout(self, spacing=0)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (
            top,
            Rule(),
            self.notice,
            self.board,
            self.comparison,
            Rule(),
            self.transport,
        ):
            column.addWidget(widget, int(widget in (self.board, self.comparison)))
        self.setFocusProxy(self.board.map)
        self.arrange()

    def menus(self) -> Menus:
        return {"File": [self.exports], **self.commands.menus()}

    def seek(self, minute: float) -> None:
        self.playhead.seek(60 * minute)

    def play(self) -> None:
        self.playhead.play()

    def pause(self) -> None:
        self.playhead.pause()

    def set_wall_display(self, on: bool) -> None:
        self._wall, scale = on, _WALL_SCALE if on else 1
        self.board.set_scale(scale)
        self.headline.set_scale(scale)
        self.transport.clock.setFont(scaled_font(self.font(), scale**2))
        if on:
            self.board.tabs.setCurrentWidget(self.board.events)
        self.arrange()

    def shut_down(self) -> None:
        self.pause()

    def hideEvent(self, event: QHideEvent) -> None:
        # Behind another workspace the replay waits; when the window only changes shape, it goes on.
        if self.isHidden():
            self.pause()

    def resizeEvent(self, event: QResizeEvent) -> None:
        # The meter has a power chart too, so the large one gives way until the user says otherwise.
        if not self._charts_chosen:
            self.commands.charts[-1].setChecked(self.width() >= _THREE_CHARTS_PX)

    def _keep_charts(self) -> None:
        self._charts_chosen = True

    def arrange(self) -> None:
        comparing = self.commands.compare.isChecked()
        self.board.setVisible(not comparing)
        self.comparison.setVisible(comparing)
        self.board.show_charts(
            [each.isChecked() and not self._wall for each in self.commands.charts]
        )
        for each in self.commands.charts:
            each.setEnabled(not comparing and not self._wall)
        for tools in (self._buttons, *self.transport.tools):
            tools.setVisible(not self._wall)

    def _maps(self, *, shown: bool = False) -> list[PlanMap]:
        maps = [self.board.map, *(side.map for side in self.comparison.sides)]
        return [each for each in maps if each.isVisibleTo(self) or not shown]

    def zoom(self, factor: float) -> None:
        # Maps that move together all start from where the view was.
        for each, camera in [(each, each.camera) for each in self._maps(shown=True)]:
            each.set_camera(camera.zoomed(factor, QRectF(each.rect()).center()))

    def fit(self) -> None:
        self.commands.follow.setChecked(False)
        self.playhead.show_all()
        for each in self._maps(shown=True):
            each.fit()

    def show_traffic(self, on: bool) -> None:
        for each in self._maps():
            each.show_traffic(on)

    def show_card(self, on: bool) -> None:
        for each in self._maps():
            each.show_card(on)

    def set_following(self, on: bool) -> None:
        if on:
            self.board.map.go_to_selection(_FOUND_PX_PER_M)
        self.board.map.set_following(on)

    def start_finding(self) -> None:
        self.commands.compare.setChecked(False)
        self.board.tabs.setCurrentWidget(self.board.inspector)
        self.board.inspector.search.setFocus()

    def step_event(self, direction: int) -> None:
        event = self.board.events.step(direction)
        self.board.tabs.setCurrentWidget(self.board.events)
        self.status.emit(event.text if event else "There is no further event that way.")

    def keep_plan(self) -> None:
        self.document.keep_plan()
        self.status.emit(f"The plan is kept for Compare, which now has {len(self.document.kept)}.")

    def set_comparing(self, on: bool) -> None:
        self.arrange()
        if on:
            self.comparison.show_plans(None, self.document.plan)
        else:
            self.comparison.clear()
        self._set_end()

    def compare_with_rule(self) -> None:
        if plan := self.document.plan:
            run_with_progress(
                self,
                "Planning by the hand rule…",
                lambda stop, report: by_hand_rule(plan, stop),
                partial(self._show_rule, plan),
            )

    def ask_replan(self) -> None:
        if reel := self.stage.reel:
            self.pause()
            dialog = ReplanDialog(reel, min(self.playhead.time_s, reel.end_s - 1e-6) / 60, self)
            if dialog.exec() and self.document.plan is reel.plan:
                self.document.replan(dialog.at_min, dialog.disruption())
            dialog.deleteLater()

    def _show_plan(self) -> None:
        plan, before = self.document.plan, self.stage.plan
        self.notice.hide()
        self._before_replan = None
        self.stage.show(plan)
        if plan is None:
            self.commands.compare.setChecked(False)
        self._set_end()
        if not (plan and before and plan.scenario.containers == before.scenario.containers):
            self.pause()
            self.playhead.seek(0)
        for each in (*self.commands.needing_a_plan(), *self.exports.actions()):
            each.setEnabled(plan is not None)
        self.exports.menuAction().setEnabled(plan is not None)
        self._show_idle()

    def _show_idle(self) -> None:
        document = self.document
        self.commands.replan.setEnabled(document.plan is not None and not document.busy)
        self.board.map.set_hint("" if document.plan else _COMING if document.busy else _NO_PLAN)
        if document.plan is None:
            self.board.map.show_scenario(document.setup.scenario)

    def _set_end(self) -> None:
        if self.commands.compare.isChecked():
            self.playhead.set_end(self.comparison.end_s)
        else:
            self.playhead.set_end(self.stage.reel.end_s if self.stage.reel else 0)

    def _start_playing(self) -> None:
        if self.isVisible():
            self.play()

    def _show_selection(self) -> None:
        selected = self.stage.selected is not None
        for each in (self.commands.follow, self.commands.deselect):
            each.setEnabled(selected)
        if not selected:
            self.commands.follow.setChecked(False)
        elif not self.board.events.hasFocus():
            self.board.tabs.setCurrentWidget(self.board.inspector)

    def _go_to_found(self) -> None:
        self.board.map.go_to_selection(_FOUND_PX_PER_M)
        self.board.map.setFocus()

    def _compare(self, first: Plan, name: str, second: Plan) -> None:
        self.document.keep_plan(first, f"{name}, {first.energy_kwh:,.1f} kWh")
        if second is not self.document.plan:
            self.document.keep_plan(second)
        self.commands.compare.setChecked(True)
        self.comparison.show_plans(first, second)

    def _show_rule(self, plan: Plan, rule: Plan | None) -> None:
        if rule:
            kept = (each.plan for each in self.document.kept)
            same = (p for p in kept if (p.scenario, p.timeline) == (rule.scenario, rule.timeline))
            since = f" from {Reel(rule).when(rule.replanned_s[-1])}" if rule.replanned_s else ""
            self._compare(next(same, rule), f"Hand rule{since}", plan)

    def _tell_replan(self, before: Plan, after: Plan) -> None:
        if reel := self.stage.reel:
            self._before_replan = before
            self.notice.tell(reel.when(after.replanned_s[-1]), figures(before), reel.figures)
            if after.stranded:
                self.board.tabs.setCurrentWidget(self.board.figures)

    def _compare_replan(self) -> None:
        if self._before_replan and self.document.plan:
            self._compare(self._before_replan, "Before the re-plan", self.document.plan)

    def _undo_replan(self) -> None:
        """Undo back to the plan before, past any change of the inputs since."""
        stack, after = self.document.undo_stack, self.document.plan
        while self.document.plan is after and stack.canUndo():
            stack.undo()


def _button_bar(actions: list[QAction]) -> QWidget:
    bar = QWidget()
    row = QHBoxLayout(bar, spacing=0)
    row.setContentsMargins(0, 0, 4, 0)
    for each in actions:
        button = tool_button(each)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        row.addWidget(button)
    return bar
