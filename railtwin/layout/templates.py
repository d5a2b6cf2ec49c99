"""Parametric terminals. The defaults of `vertical-shared` give the reference layout."""

from shapely import LineString, Point, box

from railtwin.base.arrays import XY
from railtwin.layout.model import Feature, Layout

_PITCH_M = 15.0
_ROAD_Y, _QUAY_LANE_Y = 15.0, 90.0
_RETURN_X = 16.0


def template(
    kind: str = "vertical-shared",
    *,
    tracks: int = 3,
    carriages: int = 40,
    blocks: int = 4,
    quay_cranes: int = 4,
) -> Layout:
    """A terminal whose origin is where the loading lane passes the outer end of carriage 1."""
    block_xs = [60.0 + 80 * i for i in range(blocks)]
    quay_xs = [130.0 + 80 * i for i in range(quay_cranes)]
    east = max(block_xs[-1], quay_xs[-1])
    features = [
        *_rail_area(tracks, carriages),
        _lane("Main road", (-25, _ROAD_Y), (east, _ROAD_Y), width_m=20),
        Feature("parking", "Parking", Point(-25, _ROAD_Y)),
        _lane("Quay lane", (_RETURN_X, _QUAY_LANE_Y), (east, _QUAY_LANE_Y), width_m=24),
        Feature("quay", "Quay", box(-40, 76, east + 70, 112)),
    ]
    for i, x in enumerate([_RETURN_X, *quay_xs], 1):
        features.append(_lane(f"Quay link {i}", (x, _ROAD_Y), (x, _QUAY_LANE_Y), width_m=8))
    for i, x in enumerate(quay_xs, 1):
        features.append(Feature("handover", f"Q{i}", Point(x, _QUAY_LANE_Y), {"serves": "ship"}))
    for i, x in enumerate(block_xs, 1):
        features.append(Feature("yard_block", f"Block {i}", box(x - 15, -260, x + 15, 2)))
        features.append(Feature("handover", f"Y{i}", Point(x, _ROAD_Y), {"serves": "yard"}))
    return Layout(tuple(features), kind)


def _lane(name: str, *corners: XY, oneway: bool = False, width_m: float = 4) -> Feature:
    return Feature("lane", name, LineString(corners), {"oneway": oneway, "width_m": width_m})


def _rail_area(tracks: int, carriages: int) -> list[Feature]:
    end = -carriages * _PITCH_M
    track_xs = [-7.0 - 5 * i for i in range(tracks)]
    rail_x = track_xs[-1] / 2
    size = {"carriages": carriages, "pitch_m": _PITCH_M}
    crossover_ys = [-bay * _PITCH_M for bay in (*range(4, carriages, 4), carriages)]
    return [
        *(
            Feature("track", f"T{i}", LineString([(x, 0), (x, end)]), size)
            for i, x in enumerate(track_xs, 1)
        ),
        Feature("crane_rail", "Crane rail", LineString([(rail_x, 0), (rail_x, end)])),
        Feature("buffer", "Buffer", box(-5, end, -2, 0)),
        _lane("Loading lane", (0, end), (0, _ROAD_Y), oneway=True),
        _lane("Passing lane", (6, end), (6, _ROAD_Y), oneway=True, width_m=8),
        _lane("Return lane", (_RETURN_X, _ROAD_Y), (_RETURN_X, end), oneway=True, width_m=12),
        *(_lane(f"Crossover {i}", (_RETURN_X, y), (0, y)) for i, y in enumerate(crossover_ys, 1)),
    ]
