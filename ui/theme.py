"""The light and the dark look, and icons that follow it."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, QObject, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from railtwin.base.palette import DARK, LIGHT, Palette

PALETTES = {"light": LIGHT, "dark": DARK}
_RESOURCES = Path(str(files("railtwin_resources")))


class Theme(QObject):
    """The colours in use. Whatever paints with them connects a method to `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.palette: Palette = LIGHT

    def use(self, name: str) -> None:
        """Dress the whole application in the theme `light` or `dark`."""
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        colours = PALETTES[name]
        if not app.styleSheet():
            app.setStyle("Fusion")
        elif colours is self.palette:
            return
        self.palette = colours
        app.styleHints().setColorScheme(Qt.ColorScheme[name.title()])
        app.setPalette(_qt_palette(colours))
        sheet = Template((_RESOURCES / "window.qss").read_text(encoding="utf-8"))
        app.setStyleSheet(sheet.substitute(vars(colours), icons=(_RESOURCES / "icons").as_posix()))
        self.changed.emit()


@cache
def theme() -> Theme:
    return Theme()


@cache
def icon(name: str, colour: str = "text") -> QIcon:
    """The icon resources/icons/NAME.svg, whose `currentColor` is this colour of the theme."""
    svg = (_RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    return QIcon(_ThemedIcon(svg, colour))


def app_icon() -> QIcon:
    return QIcon(str(_RESOURCES / "icons" / "railtwin.svg"))


class _ThemedIcon(QIconEngine):
    def __init__(self, svg: str, colour: str) -> None:
        super().__init__()
        self._svg, self._colour = svg, colour

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        size = rect.size() * painter.device().devicePixelRatioF()
        painter.drawPixmap(rect, self.pixmap(size, mode, state))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        disabled = mode == QIcon.Mode.Disabled
        colour = theme().palette.colour("muted_text" if disabled else self._colour)
        svg = self._svg.replace("currentColor", colour)
        return _rendered(svg, min(size.width(), size.height()), 0.5 if disabled else 1.0)

    def clone(self) -> QIconEngine:
        return _ThemedIcon(self._svg, self._colour)


@cache
def _rendered(svg: str, side_px: int, opacity: float) -> QPixmap:
    pixmap = QPixmap(max(side_px, 1), max(side_px, 1))
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setOpacity(opacity)
        QSvgRenderer(QByteArray(svg.encode())).render(painter, QRectF(pixmap.rect()))
    return pixmap


def _qt_palette(colours: Palette) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.panel), QColor(colours.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for colour, roles in (
        (colours.text, (*texts, role.HighlightedText, role.ToolTipText)),
        (colours.panel, (role.Base, role.ToolTipBase)),
        (colours.window, (role.AlternateBase,)),
        (colours.selection, (role.Highlight,)),
        (colours.accent, (role.Accent, role.Link, role.LinkVisited)),
        (colours.muted_text, (role.PlaceholderText,)),
        (colours.border, (role.Mid, role.Dark)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faint = QColor(colours.muted_text)
    faint.setAlphaF(0.6)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faint)
    return palette
