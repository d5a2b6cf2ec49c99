import re

from PIL import Image
from PySide6.QtCore import QUrl
from PySide6.QtGui import QTextDocument

from railtwin_ui.shell import manual
from railtwin_ui.shell.manual import Manual
from tests.screenshots import PICTURES
from tests.ui.gestures import key, type_into


def test_f1_opens_the_contents_and_a_link_leads_on(window):
    key(window, "F1")
    viewer = window.findChild(Manual)
    assert viewer.isVisible()
    assert "Operator's guide" in viewer.browser.toPlainText()
    viewer.browser.anchorClicked.emit(QUrl("window.md#keys"))
    assert viewer.page_list.currentItem().text() == "The window"
    assert viewer.browser.verticalScrollBar().value() > 0
    key(viewer, "Alt+Left")
    assert viewer.page_list.currentItem().text() == "Contents"


def test_nothing_outside_the_manual_is_opened(qtbot, tmp_path):
    viewer = Manual()
    qtbot.addWidget(viewer)
    (tmp_path / "own.md").write_text("# Mine", encoding="utf-8")
    for link in ("https://example.invalid/a.md", "../README.md", (tmp_path / "own.md").as_uri()):
        viewer.follow(QUrl(link))
        assert viewer.browser.source().fileName() == "index.md"
        assert link in viewer.note.text()


def test_pictures_fit_the_page(qtbot):
    viewer = Manual()
    qtbot.addWidget(viewer)
    viewer.show()
    kind = QTextDocument.ResourceType.ImageResource.value
    picture = viewer.browser.loadResource(kind, QUrl("images/replay.png"))
    assert 100 < picture.width() < viewer.browser.viewport().width()


def test_search_goes_on_into_other_pages(qtbot):
    viewer = Manual()
    qtbot.addWidget(viewer)
    type_into(viewer.search, "railtwin.log")
    assert viewer.browser.source().fileName() == "window.md"
    assert viewer.browser.textCursor().selectedText() == "railtwin.log"


def test_the_contents_list_every_page_and_no_link_is_broken():
    pages = sorted(manual.FOLDER.glob("*.md"))
    assert set(manual.contents()) == {page.name for page in pages}
    broken = [
        (page.name, name, heading)
        for page in pages
        for name, heading in re.findall(r"]\(([^):#]*)#?([\w-]*)\)", page.read_text("utf-8"))
        if not (target := manual.FOLDER / name if name else page).exists()
        or (heading and f"id='{heading}'" not in manual.page_html(target))
    ]
    assert broken == []


def test_the_script_makes_every_picture_in_the_manual(tmp_path):
    assert {each.name for each in (manual.FOLDER / "images").iterdir()} == set(PICTURES)
    PICTURES["template.png"](tmp_path / "template.png")
    with Image.open(tmp_path / "template.png") as picture:
        assert len(picture.getcolors()) > 50
