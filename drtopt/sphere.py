"""Geometry on the globe. It works on vectors from the Earth's centre, so no meridian or latitude is a special case."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from drtopt.model.roads import Line
from drtopt.model.travel import EARTH_RADIUS_KM, Spot

Points = NDArray[np.float64]

RADIUS_METRES = 1000 * EARTH_RADIUS_KM


def _vectors(spots: ArrayLike) -> Points:
    lat, lon = np.radians(np.reshape(spots, (-1, 2))).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def middle(spots: ArrayLike) -> Spot:
    x, y, z = _vectors(spots).mean(axis=0)
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def project(spots: ArrayLike, centre: Spot) -> Points:
    """Metres east and north of ``centre``, in the azimuthal equidistant projection."""
    lat, lon = centre
    east, north, up = _vectors([(0, lon + 90), (lat + 90, lon), centre]) @ _vectors(spots).T
    sine = np.hypot(east, north)
    return np.column_stack([east, north]) * (RADIUS_METRES * np.arctan2(sine, up) / np.maximum(sine, 1e-15))[:, None]


def simplified(lines: Sequence[Line | Points], metres: float) -> list[Points]:
    """The lines with fewer points. None that is dropped lies further than ``metres`` from what remains."""
    if not lines:
        return []
    spots, lengths = np.concatenate(lines, dtype=float), [len(line) for line in lines]
    # Shapely works on a plane and passes z through, so z carries each point's row.
    points = np.column_stack([project(spots, middle(spots)), np.arange(len(spots))])
    flat = shapely.linestrings(points, indices=np.repeat(np.arange(len(lines)), lengths))
    simple = shapely.simplify(flat, metres, preserve_topology=False)
    rows = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)
    return np.split(spots[rows], shapely.get_num_points(simple).cumsum()[:-1])


def metres_from_line(spots: Points, line: Points) -> Points:
    """The distance of each spot from the nearest point of the line."""
    return shapely.distance(shapely.points(project(spots, line[0])), shapely.linestrings(project(line, line[0])))


def cut_at_antimeridian(line: Points) -> list[Points]:
    """The parts on either side of 180 degrees, as RFC 7946 asks in its section 3.1.9."""
    if np.ptp(line[:, 1]) <= 180:
        return [line]
    parts = [[line[0]]]
    for here, there in pairwise(line):
        if abs(there[1] - here[1]) > 180:
            edge = np.copysign(180, here[1])
            width = there[1] + 2 * edge - here[1]
            lat = here[0] + (there[0] - here[0]) * ((edge - here[1]) / width if width else 0)
            parts[-1].append((lat, edge))
            parts.append([(lat, -edge)])
        parts[-1].append(there)
    return [np.array(part) for part in parts]


def boxes_around(spots: Points, margin: float) -> list[tuple[Spot, Spot]]:
    """South-west and north-east corners around the spots, ``margin`` metres wider: two if they span 180 degrees."""
    middle_lon, degrees = middle(spots)[1], float(np.degrees(margin / RADIUS_METRES))
    lats, lons = spots[:, 0], (spots[:, 1] - middle_lon + 180) % 360 - 180 + middle_lon
    south, north = max(float(lats.min()) - degrees, -90), min(float(lats.max()) + degrees, 90)
    degrees /= float(np.cos(np.radians(max(-south, north))))
    west, east = float(lons.min()) - degrees, float(lons.max()) + degrees
    if east - west >= 360:
        return [((south, -180), (north, 180))]
    spans = ((max(west + turn, -180), min(east + turn, 180)) for turn in (0, -360, 360))
    return [((south, left), (north, right)) for left, right in spans if left < right]
