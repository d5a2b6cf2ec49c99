"""The Studies workspace: a tab for each study."""

from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from railtwin.study.kinds import KINDS

from ..document import Document
from ..widgets import action
from ..workspace import Menus, Workspace
from .page import StudyPage


class StudiesWorkspace(Workspace):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        self.pages = {kind.name: StudyPage(kind, document) for kind in KINDS}
        self.tabs = QTabWidget()
        self._run = action(self, "&Run", lambda: self.page.run(), "Ctrl+R", icon="play")
        self._cancel = action(self, "&Cancel", lambda: self.page.cancel(), "Esc", icon="stop")
        self._export = action(
            self, "&Export Study…", lambda: self.page.export(), "Ctrl+E", icon="export"
        )
        for page in self.pages.values():
            self.tabs.setTabToolTip(self.tabs.addTab(page, ""), page.kind.question)
            page.status.connect(self.status)
            page.state_changed.connect(self._show_state)
        self.tabs.currentChanged.connect(self._show_state)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.tabs)
        self._show_state()

    @property
    def page(self) -> StudyPage:
        return self.pages[KINDS[self.tabs.currentIndex()].name]

    def menus(self) -> Menus:
        return {"File": [self._export], "S&tudy": [self._run, self._cancel]}

    def _show_state(self) -> None:
        self._run.setEnabled(not self.page.busy)
        self._cancel.setEnabled(self.page.busy)
        self._export.setEnabled(self.page.has_results)
        for index, page in enumerate(self.pages.values()):
            self.tabs.setTabText(index, page.kind.title + (" (running)" if page.busy else ""))
