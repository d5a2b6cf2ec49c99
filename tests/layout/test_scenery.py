"""The ground as it is drawn, and its colours."""

from dataclasses import fields
from typing import get_args

import pytest
import shapely

from railtwin.base.palette import DARK, LIGHT, Palette
from railtwin.layout.berth import berths
from railtwin.layout.model import Layout
from railtwin.layout.scenery import frame, scenery, view_angle_deg
from railtwin.layout.shapes import Role
from railtwin.layout.shipped import open_layout
from railtwin.layout.stacks import slots
from railtwin.layout.templates import TYPES
from tests.layout.sites import LOOP, moved, named


@pytest.mark.parametrize("turn_deg", [0, 100, 225])
@pytest.mark.parametrize("name", TYPES)
def test_the_ship_is_in_the_sea_and_the_terminal_on_land(name, turn_deg):
    layout = moved(open_layout(name), turn_deg)
    (berth,) = berths(layout)
    assert berth.sea().contains(shapely.Polygon(berth.hull()))
    assert not berth.sea().intersects([f.geometry for f in layout.of_kind("lane")]).any()
    crane = shapely.get_coordinates(named(layout, "Q1").geometry)[0]
    reach = shapely.LineString([crane, crane + 100 * berth.seaward])
    assert reach.crosses(shapely.Polygon(berth.hull()))


def test_the_view_lays_the_tracks_level():
    assert view_angle_deg(moved(LOOP, 30)) == pytest.approx(-30)
    assert view_angle_deg(Layout()) == 0


def test_the_view_shows_the_ship_and_the_parking_but_not_the_line_inland():
    left, bottom, _, top = shapely.MultiPoint(frame(open_layout("reference"))).bounds
    assert left < -40 and bottom == -600 and top > 150


def test_stacks_stay_on_their_block():
    block = shapely.Polygon([(0, 0), (100, 0), (100, 20), (40, 20), (40, 60), (0, 60)])
    boxes = shapely.polygons(slots(block))
    assert len(boxes) > 20 and block.contains(boxes).all()


@pytest.mark.parametrize("feature", LOOP.features, ids=lambda feature: feature.name)
def test_any_feature_shows_when_it_is_the_first(feature):
    assert {shape.role for shape in scenery(Layout((feature,)))} > {"apron"}


def test_every_role_has_a_colour():
    assert set(get_args(Role)) <= {each.name for each in fields(Palette)}


def luminance(colour):
    shares = [byte / 255 for byte in bytes.fromhex(colour[1:])]
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("palette", [LIGHT, DARK], ids=lambda palette: palette.name)
def test_text_has_the_contrast_that_wcag_asks_for(palette):
    inks = ("text", "muted_text", "accent", "error", "warning", "good")
    pairs = [(ink, ground) for ink in inks for ground in ("window", "panel")]
    for pair in (*pairs, ("label", "apron"), ("accent_text", "accent")):
        darker, lighter = sorted(luminance(palette.colour(role)) + 0.05 for role in pair)
        assert lighter / darker >= 4.5, pair
