"""The layout as standard GeoJSON, in longitude and latitude."""

from dataclasses import replace

import shapely

from railtwin.base.errors import Fault, InputError
from railtwin.layout.geodesy import WGS84, local_system, origin_of, projection
from railtwin.layout.geojson import collection_text, feature_to_json
from railtwin.layout.model import Layout

# A tenth of a millimetre, so that lanes still meet when the file is imported again.
_DECIMALS = 9


def wgs84_text(layout: Layout) -> str:
    if (origin := origin_of(layout)) is None:
        cause = "The layout has no origin, so its place on the Earth is not known."
        remedy = "Give the longitude and latitude of its point (0, 0), or export DXF or SVG."
        raise InputError(Fault(cause, remedy, command="--origin LON LAT"))
    to_degrees = projection(local_system(origin), WGS84)
    features = []
    for feature in layout.features:
        # The standard wants outlines anticlockwise.
        geometry = shapely.orient_polygons(feature.geometry)
        geometry = shapely.transform(geometry, lambda xy: to_degrees(xy).round(_DECIMALS))
        if not (abs(shapely.get_coordinates(geometry)) <= 180).all():
            cause = "It lies too far from the layout's origin."
            raise InputError(Fault(cause, "Move it, or correct the origin.", feature.label))
        members = {key: value for key, value in feature.members.items() if key != "bbox"}
        features.append(feature_to_json(replace(feature, geometry=geometry, members=members)))
    credit = {key: value for key, value in layout.members.items() if key == "copyright"}
    return collection_text(
        {"type": "FeatureCollection", "name": layout.name, **credit, "features": features}
    )
