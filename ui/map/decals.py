"""Small pictures of writing that seldom changes: copying one is far quicker than setting text."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter


class Decals:
    """It keeps the last `most` pictures. Each belongs to one painter's owner, and so one thread."""

    def __init__(self, most: int = 1) -> None:
        self._most = most
        self._images: dict[Hashable, QImage] = {}

    def paint(
        self, painter: QPainter, place: QRect, key: Hashable, draw: Callable[[QPainter], object]
    ) -> None:
        """`draw` paints within `place`, and `key` holds all that decides what it paints there."""
        ratio = painter.deviceTransform().m11()
        key = key, ratio, place.width(), place.height()
        if key not in self._images:
            if len(self._images) >= self._most:
                del self._images[next(iter(self._images))]
            image = QImage(place.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
            image.setDevicePixelRatio(ratio)
            image.fill(Qt.GlobalColor.transparent)
            with QPainter(image) as inner:
                inner.setFont(painter.font())
                inner.setRenderHints(painter.renderHints())
                inner.translate(-place.topLeft())
                draw(inner)
            self._images[key] = image
        painter.drawImage(place.topLeft(), self._images[key])
