"""The manual: the Markdown pages that come with RailTwin. Nothing outside them is ever fetched."""

import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QImage, QPainter, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..theme import theme
from ..widgets import action, label, tool_button

FOLDER = Path(str(files("railtwin_manual"))).resolve()
INDEX = "index.md"
_MARGIN_PX = 22
_STYLE = Template("""
    a { color: $accent; text-decoration: none; }
    h2, h3 { margin-top: 20px; }
    p, li { line-height: 125%; }
    p.picture { line-height: 100%; }
    code, pre { font-family: Consolas, 'DejaVu Sans Mono', monospace; }
    pre { background: $window; white-space: pre-wrap; }
    table { border-collapse: collapse; margin: 6px 0; }
    th, td { border: 1px solid $border; padding: 4px 8px; }
    th { background: $window; text-align: left; }
""")


class Manual(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("RailTwin Manual")
        self.browser = _Browser()
        self.note = label("", "hint", wrap=True)
        self.note.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.search = QLineEdit(placeholderText="Search the manual (Ctrl+F)")
        self.search.returnPressed.connect(self._find_next)
        self._pages = contents()
        self.page_list = QListWidget()
        self.page_list.setObjectName("contents")
        self.page_list.addItems(list(self._pages.values()))
        self.page_list.setFixedWidth(11 * self.fontMetrics().height())
        self.page_list.currentRowChanged.connect(self._choose)

        back = action(self, "Back", self.browser.backward, "Alt+Left", icon="back")
        forward = action(self, "Forward", self.browser.forward, "Alt+Right", icon="forward")
        self.browser.backwardAvailable.connect(back.setEnabled)
        self.browser.forwardAvailable.connect(forward.setEnabled)
        self.addAction(action(self, "Search", self.search.setFocus, "Ctrl+F"))
        self.addAction(action(self, "Close", self.close, "Esc"))
        self.browser.anchorClicked.connect(self.follow)
        self.browser.sourceChanged.connect(self._mark_page)

        bar, body, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for widget in (tool_button(back), tool_button(forward), self.note, self.search):
            bar.addWidget(widget, {self.note: 2, self.search: 1}.get(widget, 0))
        body.addWidget(self.page_list)
        body.addWidget(self.browser)
        column.addLayout(bar)
        column.addLayout(body)
        room = self.screen().availableSize()
        self.resize(min(1120, room.width() - 60), min(820, room.height() - 80))
        self.move(self.screen().availableGeometry().center() - self.rect().center())
        self.browser.setSource(_url(INDEX), QTextDocument.ResourceType.HtmlResource)
        self.browser.setFocus()

    def follow(self, link: QUrl) -> None:
        url = self.browser.source().resolved(link)
        if (path := _inside(url)) and path.suffix == ".md":
            self.browser.setSource(url, QTextDocument.ResourceType.HtmlResource)
            self.browser.scrollToAnchor(url.fragment())
        else:
            self.note.setText(f"This link leads outside the manual: {link.toString()}")

    def _choose(self, row: int) -> None:
        if row >= 0 and (name := list(self._pages)[row]) != self.browser.source().fileName():
            self.follow(_url(name))

    def _mark_page(self, url: QUrl) -> None:
        names = list(self._pages)
        self.note.clear()
        self.page_list.setCurrentRow(names.index(url.fileName()) if url.fileName() in names else -1)

    def _find_next(self) -> None:
        """On from the cursor, through the following pages, and round to this one."""
        words, names = self.search.text().strip(), list(self._pages)
        if not words or self.browser.find(words):
            return
        after = self.page_list.currentRow() + 1
        for name in names[after:] + names[:after]:
            page = QTextDocument()
            page.setHtml(page_html(FOLDER / name))
            if not page.find(words).isNull():
                self.follow(_url(name))
                self.browser.moveCursor(QTextCursor.MoveOperation.Start)
                self.browser.find(words)
                return
        self.note.setText(f"The manual does not mention “{words}”.")


def contents() -> dict[str, str]:
    """The titles by file name: the index, and the pages to which it links."""
    index = (FOLDER / INDEX).read_text(encoding="utf-8")
    links = re.findall(r"\[([^]]+)]\(([\w-]+\.md)\)", index)
    return {INDEX: "Contents"} | {name: title for title, name in links if _inside(_url(name))}


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        font = self.font()
        font.setPointSizeF(1.15 * font.pointSizeF())
        self.setFont(font)
        self.document().setDocumentMargin(_MARGIN_PX)
        self._resized = QTimer(self, singleShot=True, interval=100)
        self._resized.timeout.connect(self._render_again)
        theme().changed.connect(self._render_again)
        self.document().setDefaultStyleSheet(_STYLE.substitute(vars(theme().palette)))

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        path = _inside(_url(INDEX).resolved(QUrl(name)))
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return page_html(path) if path else ""
        image, ratio = QImage(str(path)) if path else QImage(), self.devicePixelRatioF()
        if image.isNull():
            # Given nothing, Qt would go on to look for the picture by itself.
            return QImage(1, 1, QImage.Format.Format_Alpha8)
        width_px = min(image.width(), max(self.width() - 3 * _MARGIN_PX, 100))
        smooth = Qt.TransformationMode.SmoothTransformation
        image = image.scaledToWidth(round(width_px * ratio), smooth)
        # Without a frame, a picture of the window passes for a part of this one.
        image.convertTo(QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            painter.setPen(theme().palette.muted_text)
            painter.drawRect(image.rect().adjusted(0, 0, -1, -1))
        image.setDevicePixelRatio(ratio)
        return image

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._resized.start()

    def _render_again(self) -> None:
        """Pictures are fitted to the width, and colours fixed, when a page is read."""
        position = self.verticalScrollBar().value()
        self.document().clear()
        self.document().setDocumentMargin(_MARGIN_PX)
        self.document().setDefaultStyleSheet(_STYLE.substitute(vars(theme().palette)))
        self.reload()
        self.verticalScrollBar().setValue(position)


def _url(name: str) -> QUrl:
    return QUrl.fromLocalFile(str(FOLDER / name))


def _inside(url: QUrl) -> Path | None:
    """The file that `url` names, if it is part of the manual."""
    path = Path(url.toLocalFile())
    # No call to the file system before this test: on Windows a path can name another machine.
    return path if FOLDER in path.parents and ".." not in path.parts and path.is_file() else None


def page_html(page: Path) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    markdown.add_render_rule("heading_open", _heading_with_anchor)
    html: str = markdown.render(page.read_text(encoding="utf-8"))
    return html.replace("<p><img", "<p class='picture'><img").replace("\n</code>", "</code>")


def _heading_with_anchor(_: object, tokens: Sequence[Any], index: int, *__: object) -> str:
    anchor = re.sub(r"[^\w -]", "", tokens[index + 1].content.lower()).replace(" ", "-")
    return f"<{tokens[index].tag} id='{anchor}'>"
