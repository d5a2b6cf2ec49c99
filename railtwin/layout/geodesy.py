"""Between layout metres and the Earth.

A layout's `origin` gives the longitude and latitude of its point (0, 0). Its metres are those of a
transverse Mercator projection centred there, with y to the north, and so true on the ground.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from railtwin.base.arrays import XY, Floats
from railtwin.base.errors import Fault, InputError, quoted
from railtwin.layout.model import Layout

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
# Takes and gives an array (n, 2).
Projection = Callable[[Floats], Floats]


def origin_of(layout: Layout) -> XY | None:
    """The longitude and latitude of the layout's point (0, 0), if it has a usable one."""
    match layout.members.get("origin"):
        case {"longitude": int() | float() as longitude, "latitude": int() | float() as latitude}:
            if abs(longitude) <= 180 and abs(latitude) <= 90:
                return longitude, latitude
    return None


def with_origin(layout: Layout, origin: XY) -> Layout:
    place = {"longitude": origin[0], "latitude": origin[1]}
    return replace(layout, members={**layout.members, "origin": place})


def local_system(origin: XY) -> str:
    return f"+proj=tmerc +lon_0={origin[0]:.9f} +lat_0={origin[1]:.9f} +datum=WGS84 +units=m"


def open_system(code: str) -> "CRS":
    """The geographic or projected coordinate system with this code, such as EPSG:25832."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    remedy = "Give its EPSG code, such as EPSG:25832, or 'local' for plain metres."
    unknown = Fault(f"{quoted(code)} is not a known coordinate system.", remedy, command="--crs")
    try:
        system = CRS.from_user_input(code.strip())
    except (CRSError, ValueError) as error:
        raise InputError(unknown) from error
    if not (system.is_geographic or system.is_projected):
        raise InputError(unknown)
    return system


def projection(source: str, target: str) -> Projection:
    """From one system to another, east before north. What cannot be converted becomes infinite."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    # PROJ would otherwise fetch correction grids if the PC's environment asked it to.
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        transformer = Transformer.from_crs(open_system(source), open_system(target), always_xy=True)
    except ProjError as error:
        cause = f"Coordinates in {quoted(source)} cannot be converted."
        raise InputError(Fault(cause, "Check the code of the coordinate system.")) from error
    return lambda points: np.column_stack(
        transformer.transform(points[:, 0].tolist(), points[:, 1].tolist())
    )
