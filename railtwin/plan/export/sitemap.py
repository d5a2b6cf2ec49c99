"""The terminal on paper, with the plan's lane traffic."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from railtwin.base.palette import LIGHT
from railtwin.layout.berth import berths
from railtwin.layout.scenery import frame, scenery, view_angle_deg
from railtwin.layout.shapes import Shape
from railtwin.plan.insight import lane_traffic
from railtwin.plan.insight.wording import shortened
from railtwin.plan.model import Plan

# A print shows about as much detail as a screen with this many pixels to the point.
_PX_PER_PT = 2.0
_BUSIEST_PT = 4.5
_MEETINGS_SHOWN = 12


def draw_map(axes: Axes, plan: Plan) -> None:
    """Fill the axes, which must have their final size, with the whole terminal."""
    layout = plan.scenario.layout
    turn = Affine2D().rotate_deg(view_angle_deg(layout))
    corners = turn.transform(frame(layout))
    low, high = corners.min(axis=0), corners.max(axis=0)
    size_pt = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    pt_per_m = float((size_pt / (1.08 * (high - low) + 1)).min())
    half_m = size_pt / pt_per_m / 2
    (left, bottom), (right, top) = (low + high) / 2 - half_m, (low + high) / 2 + half_m
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor=LIGHT.land)
    axes.set_autoscale_on(False)
    axes.spines[:].set_visible(True)

    world = turn + axes.transData
    ships = [shape for berth in berths(layout) for shape in berth.ship()]
    for shape in (*scenery(layout), *ships):
        if shape.min_px_per_m <= _PX_PER_PT * pt_per_m:
            _paint(axes, shape, world, pt_per_m)
    _traffic(axes, plan, world)
    _scale_bar(axes, 2 * half_m[0])


def _paint(axes: Axes, shape: Shape, world: Transform, pt_per_m: float) -> None:
    colour = LIGHT.colour(shape.role)
    if shape.form == "label":
        halo = {
            "facecolor": LIGHT.panel,
            "alpha": 0.8,
            "linewidth": 0,
            "boxstyle": "round,pad=0.15",
        }
        x, y = shape.paths[0][0]
        axes.text(
            x,
            y,
            shortened(shape.text, 12),
            transform=world,
            color=colour,
            fontsize=6,
            bbox=halo,
            ha="center",
            va="center",
            clip_on=True,
            zorder=5,
        )
    elif shape.form == "line":
        width_pt = max(shape.width_m * pt_per_m, 0.25)
        lines = LineCollection(
            shape.paths,
            colors=colour,
            linewidths=width_pt,
            capstyle="butt",
            joinstyle="round",
            transform=world,
            zorder=1,
        )
        axes.add_collection(lines, autolim=False)
    else:
        axes.add_artist(PathPatch(_even_odd(shape), color=colour, lw=0, transform=world, zorder=1))


def _even_odd(shape: Shape) -> Path:
    """Matplotlib fills by winding, so a ring inside an odd number of others is turned round."""
    rings = shapely.polygons([shapely.linearrings(path) for path in shape.paths if len(path) > 2])
    inner, _ = shapely.STRtree(rings).query(rings, predicate="within")
    # Each ring is within itself.
    holes = np.bincount(inner, minlength=len(rings)).clip(1) % 2 == 0
    paths = []
    for ring, hole in zip(shapely.get_exterior_ring(rings), holes, strict=True):
        corners = shapely.get_coordinates(ring)
        paths.append(Path(corners[::-1] if ring.is_ccw == hole else corners, closed=True))
    return Path.make_compound_path(*paths)


def _traffic(axes: Axes, plan: Plan, world: Transform) -> None:
    traffic = lane_traffic(plan)
    if not traffic.stretches:
        return
    most = traffic.stretches[0].trips
    lines = LineCollection(
        [(each.a, each.b) for each in traffic.stretches],
        linewidths=[0.3 + (_BUSIEST_PT - 0.3) * each.trips / most for each in traffic.stretches],
        colors=LIGHT.loaded,
        capstyle="round",
        transform=world,
        zorder=2,
    )
    axes.add_collection(lines, autolim=False)
    shown = [
        Line2D(
            [], [], color=LIGHT.loaded, lw=_BUSIEST_PT, label=f"AGV traffic, up to {most:,} trips"
        )
    ]
    if meetings := traffic.meetings[:_MEETINGS_SHOWN]:
        xs, ys = zip(*(each.point for each in meetings), strict=True)
        ring: dict[str, Any] = {"mfc": LIGHT.waiting, "mec": LIGHT.panel, "mew": 0.6}
        label = "Where AGVs meet most"
        shown += axes.plot(xs, ys, "D", ms=5, transform=world, zorder=3, label=label, **ring)
    axes.legend(
        handles=shown,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=2,
        fontsize=7.5,
        borderaxespad=0.3,
    )


def _scale_bar(axes: Axes, width_m: float) -> None:
    power = 10 ** math.floor(math.log10(width_m / 6))
    bar_m = max(step * power for step in (1, 2, 5) if step * power <= width_m / 6)
    start = 0.97 - bar_m / width_m
    axes.plot(
        [start, 0.97], [0.035] * 2, "|-", color=LIGHT.text, lw=1, ms=4, transform=axes.transAxes
    )
    axes.text(
        (start + 0.97) / 2, 0.05, f"{bar_m:g} m", fontsize=7, ha="center", transform=axes.transAxes
    )
