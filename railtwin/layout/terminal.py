"""A finished layout as the machines see it: bays, hand-overs and the distances between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely import LineString

from railtwin.base.arrays import XY, Floats, Ints
from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_BAYS, MAX_HANDOVERS
from railtwin.layout.model import Feature, Kind, Layout
from railtwin.layout.network import JOIN_M, LaneNetwork

# A hand-over or parking this close to a lane's centre line counts as on it.
ON_LANE_M = 2.0
# Carriages this close along the rail share a bay.
SAME_BAY_M = 1.0
# How far a trolley reaches from the rail's centre line.
TROLLEY_REACH_M = 100.0
# Distances are whole millimetres, so that a turned or shifted layout gives the same plan.
_DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Track:
    """A track's carriages; each array has carriage 1 at index 0."""

    name: str
    pitch_m: float
    centres: Floats
    bay: Ints
    offset_m: Floats

    @property
    def carriages(self) -> int:
        return len(self.centres)


@dataclass(frozen=True)
class Handover:
    name: str
    serves: Literal["ship", "yard"]
    point: XY


class Terminal:
    """Everything that is measured from a layout. Raises InputError if it cannot be worked.

    Crane positions are metres along `rail`, from the end at carriage 1. Trolley offsets are metres
    across it, positive to the left. AGVs drive between *places*, numbered as the hand-overs, then
    the parking, then the bays.
    """

    def __init__(self, layout: Layout) -> None:
        _require_parts(layout)
        self.layout = layout
        tracks, lanes = layout.of_kind("track"), layout.of_kind("lane")
        centres = [carriage_centres(track) for track in tracks]
        self.rail = _oriented_rail(layout.of_kind("crane_rail")[0], tracks[0])
        along_m = [self._along_rail(*each) for each in zip(tracks, centres, strict=True)]
        self.bay_m = _bays(np.concatenate(along_m))
        self.tracks = {
            track.name: self._track(track, points, along)
            for track, points, along in zip(tracks, centres, along_m, strict=True)
        }
        self.pitch_m = max(track.pitch_m for track in self.tracks.values())

        all_lanes = shapely.multilinestrings([lane.geometry for lane in lanes])
        self.lane_offset_m, bay_points = self._loading_points(all_lanes)
        # NaN where a bay has no buffer beside it.
        self.buffer_offset_m = self._buffer_offsets(layout.of_kind("buffer"))

        handovers, parking = layout.of_kind("handover"), layout.of_kind("parking")[0]
        stops = _on_lanes([*handovers, parking], all_lanes)
        self.handovers = tuple(
            Handover(each.name, each.properties["serves"], (x, y))
            for each, (x, y) in zip(handovers, stops.tolist(), strict=False)
        )
        self.parking_place = len(handovers)
        self.place_names = (
            *(each.name for each in handovers),
            parking.name,
            *(f"bay {bay + 1}" for bay in range(len(self.bay_m))),
        )
        self.place_points: Floats = np.vstack([stops, bay_points])
        self.network = LaneNetwork(lanes, self.place_points)
        self.distance_m: Floats = self.network.distance_m.round(_DECIMALS)
        self._require_routes()

    def bay_place(self, bay: int) -> int:
        return self.parking_place + 1 + bay

    def route(self, origin: int, target: int) -> tuple[XY, ...]:
        """The corners of the shortest route from one place to another."""
        return self.network.route(origin, target)

    def rail_frame(self, along_m: Floats) -> tuple[Floats, Floats]:
        """The points at these rail positions, and the unit vectors across the rail there."""
        corners = shapely.get_coordinates(self.rail)
        steps = np.diff(corners, axis=0)
        lengths_m = np.hypot(*steps.T)
        starts_m = np.cumsum(lengths_m) - lengths_m
        piece = np.maximum(np.searchsorted(starts_m, along_m, side="right") - 1, 0)
        ahead = steps[piece] / lengths_m[piece, None]
        points = corners[piece] + ahead * (along_m - starts_m[piece])[:, None]
        return points, np.column_stack([-ahead[:, 1], ahead[:, 0]])

    def _along_rail(self, track: Feature, centres: Floats) -> Floats:
        along_m = np.asarray(shapely.line_locate_point(self.rail, shapely.points(centres)))
        feet, across = self.rail_frame(along_m)
        away = centres - feet
        overhang_m = np.abs(away[:, 0] * across[:, 1] - away[:, 1] * across[:, 0])
        at_end = (along_m < JOIN_M) | (along_m > self.rail.length - JOIN_M)
        beyond = (at_end & (overhang_m > JOIN_M)) | (np.hypot(*away.T) > TROLLEY_REACH_M)
        if beyond.any():
            cause = f"Carriage {beyond.argmax() + 1} lies beyond the crane rail."
            remedy = "Lengthen or move the rail, or shorten the track."
            raise InputError(Fault(cause, remedy, f"track '{track.name}'"))
        return along_m.round(_DECIMALS)

    def _track(self, track: Feature, centres: Floats, along_m: Floats) -> Track:
        bay = np.searchsorted(self.bay_m, along_m, side="right") - 1
        feet, across = self.rail_frame(self.bay_m[bay])
        offset_m = ((centres - feet) * across).sum(axis=1).round(_DECIMALS)
        return Track(track.name, float(track.properties["pitch_m"]), centres, bay, offset_m)

    def _under_trolley(self, geometry: shapely.Geometry) -> np.ndarray:
        """For each bay, the part of `geometry` that the trolley can pass over."""
        feet, across = self.rail_frame(self.bay_m)
        reach = across * TROLLEY_REACH_M
        spans = shapely.linestrings(np.stack([feet - reach, feet + reach], axis=1))
        return np.asarray(shapely.intersection(spans, geometry))

    def _loading_points(self, lanes: shapely.Geometry) -> tuple[Floats, Floats]:
        feet, across = self.rail_frame(self.bay_m)
        under = self._under_trolley(lanes)
        if (missing := shapely.is_empty(under)).any():
            cause = "No lane passes under the cranes here, so no AGV can be loaded."
            remedy = "Draw a lane along the whole length of the tracks."
            raise InputError(Fault(cause, remedy, f"bay {missing.argmax() + 1}"))
        points = shapely.get_coordinates(shapely.shortest_line(under, shapely.points(feet)))[::2]
        return ((points - feet) * across).sum(axis=1).round(_DECIMALS), points

    def _buffer_offsets(self, buffers: Sequence[Feature]) -> Floats:
        offsets_m = np.full(len(self.bay_m), np.nan)
        feet, across = self.rail_frame(self.bay_m)
        for buffer in buffers:
            under = self._under_trolley(shapely.make_valid(buffer.geometry))
            middles, bays = shapely.get_coordinates(shapely.centroid(under), return_index=True)
            found_m = ((middles - feet[bays]) * across[bays]).sum(axis=1).round(_DECIMALS)
            nearer = ~(np.abs(offsets_m[bays]) <= np.abs(found_m))
            offsets_m[bays[nearer]] = found_m[nearer]
        return offsets_m

    def _require_routes(self) -> None:
        """Every place must connect with the parking in both directions, and so with all others."""
        parking = self.parking_place
        remedy = "Join the lanes that lead there, and check the direction of one-way lanes."
        faults = []
        for cause, distance_m in (
            ("It cannot be reached from the parking.", self.distance_m[parking]),
            ("No route leads from here back to the parking.", self.distance_m[:, parking]),
        ):
            cut_off = np.flatnonzero(np.isinf(distance_m))
            places = [f"hand-over '{self.place_names[i]}'" for i in cut_off if i < parking]
            if bays := [self.place_names[i] for i in cut_off if i > parking]:
                places.append(bays[0] + (f" and {len(bays) - 1} more" if bays[1:] else ""))
            faults += [Fault(cause, remedy, place) for place in places]
        if faults:
            raise InputError(*faults)


def carriage_centres(track: Feature) -> Floats:
    """The middle of each carriage on a track, carriage 1 first."""
    carriages, pitch_m = int(track.properties["carriages"]), float(track.properties["pitch_m"])
    line = LineString(shapely.get_coordinates(track.geometry))
    if carriages * pitch_m > line.length + SAME_BAY_M:
        cause = f"{carriages} carriages of {pitch_m:g} m do not fit on its {line.length:.1f} m."
        remedy = "Lengthen the track, or lower its carriages."
        raise InputError(Fault(cause, remedy, f"track '{track.name}'"))
    along_m = (np.arange(carriages) + 0.5) * pitch_m
    return shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))


def _require_parts(layout: Layout) -> None:
    most: dict[Kind, int | None] = {
        "track": None,
        "crane_rail": 1,
        "lane": None,
        "handover": MAX_HANDOVERS,
        "parking": 1,
    }
    faults = []
    for kind, limit in most.items():
        count, word = len(layout.of_kind(kind)), kind.replace("_", " ")
        if count == 0:
            faults.append(Fault(f"The layout has no {word}.", "Draw one."))
        elif limit is not None and count > limit:
            cause = f"The layout has {count} {word}s, and RailTwin works with at most {limit}."
            faults.append(Fault(cause, "Delete the others, or make them backdrop."))
    for kind in ("track", "handover"):
        names = [feature.name for feature in layout.features if feature.kind == kind]
        for name in sorted({name for name in names if names.count(name) > 1}):
            faults.append(Fault("The name is used twice.", "Rename one.", f"{kind} '{name}'"))
    if faults:
        raise InputError(*faults)


def _oriented_rail(rail: Feature, track: Feature) -> LineString:
    line = LineString(shapely.get_coordinates(shapely.remove_repeated_points(rail.geometry)))
    if line.length < SAME_BAY_M:
        fault = Fault("It has no length.", "Draw it along the tracks.", f"crane rail '{rail.name}'")
        raise InputError(fault)
    ends = shapely.points(shapely.get_coordinates(track.geometry)[[0, -1]])
    start_m, end_m = np.asarray(shapely.line_locate_point(line, ends))
    return line if start_m <= end_m else line.reverse()


def _bays(along_m: Floats) -> Floats:
    bays_m: list[float] = []
    for position_m in np.unique(along_m):
        if not bays_m or position_m - bays_m[-1] > SAME_BAY_M:
            bays_m.append(position_m)
    if len(bays_m) > MAX_BAYS:
        cause = f"The tracks have {len(bays_m)} bays, more than the limit of {MAX_BAYS}."
        raise InputError(Fault(cause, "Line the tracks' carriages up, or use fewer."))
    return np.array(bays_m)


def _on_lanes(features: Sequence[Feature], lanes: shapely.Geometry) -> Floats:
    links = shapely.shortest_line(lanes, [feature.geometry for feature in features])
    faults = [
        Fault(
            f"It is {gap_m:.1f} m from the nearest lane, so it cannot be reached.",
            "Move it onto a lane.",
            f"{feature.kind} '{feature.name}'",
        )
        for feature, gap_m in zip(features, shapely.length(links), strict=True)
        if gap_m > ON_LANE_M
    ]
    if faults:
        raise InputError(*faults)
    return shapely.get_coordinates(links)[::2]
