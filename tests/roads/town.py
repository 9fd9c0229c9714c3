"""A synthetic town on the equator, where a step of 0.01 degrees is 1.11 km, and takes a car 2.67 min at 25 km/h.

I---J            an island

G...F>>>E        . for buses only    > one way, from B by F and E to C
:   ^   v
A---B---C---D    No left turn from A into the one-way street. A car can turn round only at A and D.
"""

from drtopt.model.travel import Point

KM, MINUTES = 1.113, 2.67
NODES = {"A": (0, 0), "B": (0, 1), "C": (0, 2), "D": (0, 3), "E": (1, 2), "F": (1, 1), "G": (1, 0)}
NODES |= {"I": (3, 0), "J": (3, 1)}
STREET = {"highway": "residential"}
WAYS = {
    "AB": STREET,
    "BCD": STREET,
    "BFEC": STREET | {"oneway": "yes"},
    "AGF": STREET | {"access": "no", "bus": "yes"},
    "IJ": {"highway": "primary"},
}
NO_LEFT_TURN = (
    '<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="2" role="via"/>'
    '<member type="way" ref="3" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/>'
    "</relation>"
)


def at(north, east, name=""):
    """The point so many steps from A."""
    return Point(round(north / 100, 6), round(10 + east / 100, 6), name)


WEST, MIDDLE, EAST = at(0, 0.5), at(0, 1.5), at(0, 2.5)
UPSTREAM, DOWNSTREAM = at(1, 1.25), at(1, 1.75)
ISLAND, SHORE, FIELD = at(3, 0.25), at(3, 0.75), at(-2, 1.5)  # FIELD is 2.2 km from MIDDLE


def write_map(path, nodes=NODES, ways=WAYS, relations=NO_LEFT_TURN, node_tags=()):
    """A way may name nodes that the map lacks, as at the edge of an extract."""
    ids = {name: n for n, name in enumerate(dict.fromkeys([*nodes, *(name for way in ways for name in way)]), 1)}
    lines, tagged = [], dict(node_tags)
    for name, xy in nodes.items():
        lines.append(
            f'<node id="{ids[name]}" lat="{at(*xy).lat}" lon="{at(*xy).lon}">{_xml(tagged.get(name, {}))}</node>'
        )
    for number, (way, tags) in enumerate(ways.items(), 1):
        parts = [*(f'<nd ref="{ids[name]}"/>' for name in way), _xml(tags)]
        lines.append(f'<way id="{number}">{"".join(parts)}</way>')
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, relations, "</osm>"]))
    return path


def _xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def write_ways(path, ways, node_tags=()):
    """Each way is a tuple of (north, east), and ways join where they share one."""
    return write_map(path, {node: node for way in ways for node in way}, ways, "", node_tags)


def comb(teeth=300, north=0):
    """A street to the east, with a side street to the north at each step. 300 are a large network to OSRM."""
    spine = tuple((north, east) for east in range(teeth))
    return dict.fromkeys([spine, *((node, (north + 1, node[1])) for node in spine)], STREET)


def write_comb(path):
    """A comb, and half a step south of it a yard that joins no street."""
    return write_ways(path, comb() | {((-0.5, 0), (-0.5, 1)): STREET})


def write_bookings(path, rides, **columns):
    """``rides`` maps an id to (time, pickup, drop-off). Each of ``columns`` maps ids to values."""
    header = ["booking_id,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,passengers", *columns]
    rows = [
        [name, time, *here[:2], *there[:2], 1, *(values.get(name, "") for values in columns.values())]
        for name, (time, here, there) in rides.items()
    ]
    path.write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]))
    return path
