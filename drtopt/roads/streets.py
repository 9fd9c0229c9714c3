"""An extract's streets, kept beside its graph for the background of a map."""

from array import array
from pathlib import Path

import numpy as np

from drtopt.model.roads import Line
from drtopt.model.travel import Spot

_KINDS = (("motorway", "trunk", "primary"), ("secondary", "tertiary", "busway"), ("unclassified", "residential"))
RANKS = {kind + end: rank for rank, kinds in enumerate(_KINDS) for kind in kinds for end in ("", "_link")}
RANKS["living_street"] = 2
UNITS = 10**7  # in a degree, as OpenStreetMap stores it


def write_streets(extract: Path, target: Path) -> None:
    import osmium

    points, starts, ranks = array("i"), array("q"), array("b")
    ways = osmium.FileProcessor(str(extract), osmium.osm.NODE | osmium.osm.WAY).with_locations()
    ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    for way in ways.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in RANKS))):
        assert isinstance(way, osmium.osm.Way)
        is_open = False
        for node in way.nodes:  # a way that leaves the extract and comes back is two streets
            if (is_known := node.location.valid()) and not is_open:
                starts.append(len(points) // 2)
                ranks.append(RANKS[way.tags["highway"]])
            if is_open := is_known:
                points.extend((node.y, node.x))
    np.savez(target, points=np.array(points).reshape(-1, 2), starts=np.array(starts), ranks=np.array(ranks))


def read_streets(path: Path, south_west: Spot, north_east: Spot) -> list[tuple[int, Line]]:
    """Those whose own box meets the given one, each whole."""
    with np.load(path) as stored:
        points, starts, ranks = stored["points"] / UNITS, stored["starts"], stored["ranks"]
    if not len(starts):
        return []
    ends = np.append(starts[1:], len(points))
    meets = (np.maximum.reduceat(points, starts) >= south_west) & (np.minimum.reduceat(points, starts) <= north_east)
    return [
        (int(ranks[at]), [(lat, lon) for lat, lon in points[starts[at] : ends[at]].tolist()])
        for at in np.flatnonzero(meets.all(axis=1) & (ends - starts > 1))
    ]
