import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from railtwin.layout.model import Layout
from railtwin.layout.scenery import frame
from railtwin.layout.shipped import open_layout, shipped_layouts
from railtwin_ui.map.camera import Camera
from railtwin_ui.map.furniture import scale_bar_m
from railtwin_ui.map.view import MapView
from railtwin_ui.theme import theme
from tests.ui.gestures import click, drag, wheel


@pytest.fixture
def view(qtbot):
    view = MapView()
    qtbot.addWidget(view)
    view.set_layout(open_layout("reference"))
    view.resize(800, 500)
    view.show()
    return view


def test_a_camera_worked_by_hand():
    camera = Camera(90, 2, (100, 50))
    assert camera.to_screen((10, 0)) == QPointF(100, 30)
    assert camera.to_world(QPointF(80, 50)) == pytest.approx((0, 10))


@pytest.mark.parametrize(("px_per_m", "length_m"), [(1, 50), (0.4, 200), (9, 10), (100, 0.5)])
def test_the_scale_bar_has_a_round_length(px_per_m, length_m):
    assert scale_bar_m(px_per_m) == pytest.approx(length_m)


@pytest.mark.parametrize("name", shipped_layouts())
def test_fit_shows_everything_with_the_tracks_level(view, name):
    layout = open_layout(name)
    view.set_layout(layout)
    view.fit()
    assert all(QRectF(view.rect()).contains(view.to_screen(each)) for each in frame(layout))
    first, *_, last = map(view.to_screen, layout.of_kind("track")[0].geometry.coords)
    assert first.y() == pytest.approx(last.y())
    assert first.x() < last.x()


def test_the_wheel_zooms_about_the_pointer(view):
    under, scale = view.to_world(QPointF(200, 300)), view.px_per_m
    wheel(view, 2, (200, 300))
    assert view.px_per_m == pytest.approx(scale * 1.25**2)
    assert view.to_world(QPointF(200, 300)) == pytest.approx(under)


def test_a_drag_pans_and_is_no_click(view):
    clicks, under = [], view.to_world(QPointF(200, 300))
    view.clicked.connect(clicks.append)
    drag(view, (200, 300), (260, 280))
    assert view.to_world(QPointF(260, 280)) == pytest.approx(under)
    click(view, (10, 20))
    assert clicks == [QPointF(10, 20)]


def test_it_stays_fitted_until_it_is_moved(view):
    scale = view.px_per_m
    view.resize(1200, 750)
    assert view.px_per_m > 1.4 * scale
    wheel(view, 1)
    scale = view.px_per_m
    view.resize(800, 500)
    assert view.px_per_m == scale


def test_the_kept_ground_follows_the_view_and_the_theme(view):
    def colour_at(x, y):
        return view.grab().toImage().pixelColor(x, y)

    assert colour_at(790, 10) == QColor(theme().palette.land)
    drag(view, (10, 200), (795, 200))
    assert colour_at(700, 10) == QColor(theme().palette.water)
    theme().use("dark")
    assert colour_at(700, 10) == QColor(theme().palette.water)


def test_an_empty_layout_is_bare_land(view):
    view.set_layout(Layout())
    view.fit()
    assert view.grab().toImage().pixelColor(400, 250) == QColor(theme().palette.land)
