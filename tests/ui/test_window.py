import json
from collections import Counter
from importlib.resources import files

import pytest
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QApplication

from railtwin.base.palette import DARK, LIGHT
from railtwin_ui.shell.pages import NAMES
from railtwin_ui.shell.settings import Settings
from railtwin_ui.shell.window import MainWindow
from railtwin_ui.theme import icon, theme
from tests.ui.gestures import key
from tests.ui.monkey import menu_actions


@pytest.mark.parametrize("name", NAMES)
def test_every_key_is_in_a_menu_and_none_is_used_twice(window, planned, name):
    page = window.show_workspace(name)
    entries = set(menu_actions(window.menuBar()))
    keys = Counter(each.toString() for entry in entries for each in entry.shortcuts())
    keys.update(each.key().toString() for each in page.findChildren(QShortcut))
    keys.update(f"Alt+{menu.text().partition('&')[2][0]}" for menu in window.menuBar().actions())
    assert [each for each, uses in keys.items() if uses > 1] == []
    assert set(window.actions()) - entries == {window.commands.leave_wall}


def test_every_workspace_fits_a_small_screen(window, planned):
    for name in NAMES:
        window.show_workspace(name)
        QApplication.processEvents()
        assert (window.width(), window.height()) == (1366, 768)
        # What a maximised window leaves on such a screen, without scrolling.
        assert window.pages.minimumSizeHint().height() <= 630, name
        assert window.pages.height() < window.height()
        assert window.pages.width() >= 0.79 * window.width()


def test_the_window_stays_within_full_hd_at_200_percent(window, planned):
    window.resize(960, 490)
    for name in NAMES:
        window.show_workspace(name)
        QApplication.processEvents()
        assert (window.width(), window.height()) == (960, 490)


def test_keys_switch_workspaces_and_each_remembers_its_panel(window):
    key(window, "Ctrl+1")
    assert window.panel.isVisible()
    key(window, "Ctrl+2")
    assert window.pages.name == "layout" and not window.panel.isVisible()
    key(window, "Ctrl+1")
    key(window, "Ctrl+B")
    assert not window.panel.isVisible()
    key(window, "Ctrl+3")
    assert window.panel.isVisible()


def test_the_wall_display_shows_the_replay_alone_until_escape(window, planned):
    window.show_workspace("studies")
    key(window, "F11")
    assert window.isFullScreen() and window.pages.name == "replay"
    assert not any(each.isVisible() for each in (window.panel, window.menuBar(), window.status))
    key(window, "Esc")
    assert not window.isFullScreen()
    assert all(each.isVisible() for each in (window.panel, window.menuBar(), window.status))


def test_the_theme_reaches_window_and_icons(window):
    def ink():
        return icon("stop").pixmap(24).toImage().pixelColor(12, 12).name()

    assert ink() == LIGHT.text
    key(window, "Ctrl+T")
    assert ink() == DARK.text
    assert window.panel.grab().toImage().pixelColor(2, 2).name() == DARK.panel


def test_every_icon_draws_something():
    for file in (files("railtwin_resources") / "icons").glob("*.svg"):
        image = icon(file.stem).pixmap(16).toImage()
        assert any(image.pixelColor(x, y).alpha() for x in range(16) for y in range(16)), file.name


def test_closing_remembers_the_window(document):
    window = MainWindow(Settings())
    window.settings.folded = ["layout"]
    window.populate(document)
    window.showNormal()
    window.show_workspace("studies")
    window.commands.panel.trigger()
    window.commands.theme.trigger()
    assert window.close()
    window.deleteLater()
    settings = Settings.load()
    assert (settings.theme, settings.workspace) == (theme().palette.name, "studies")
    assert settings.folded == ["layout", "studies"]
    assert MainWindow().restoreGeometry(bytes.fromhex(settings.geometry))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\x00\x01",
        "[1]",
        json.dumps({"version": 99, "theme": "dark"}),
        json.dumps({"version": 1, "theme": 3, "recent": [1], "folded": "layout", "geometry": None}),
    ],
)
def test_damaged_settings_are_ignored(home, text):
    (home / "settings.json").write_text(text, encoding="utf-8")
    assert Settings.load() == Settings()


def test_two_windows_keep_each_others_recent_files(tmp_path):
    for name, settings in (("a", Settings.load()), ("b", Settings.load())):
        settings.add_recent(tmp_path / name)
        settings.save()
    assert Settings.load().recent == [str(tmp_path / "b"), str(tmp_path / "a")]
