"""``travel=osm``: OSRM in this process, on an OpenStreetMap extract."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from drtopt.model.errors import InputError
from drtopt.model.roads import Line
from drtopt.model.settings import Between
from drtopt.model.travel import Spot

from .graph import GRAPH, STREETS, Recipe, cached_graph, digest_of, require_osrm, usual_cache
from .router import Refusal, Router
from .streets import read_streets
from .travel import Roads

TILE = 1_024  # about a second's work, between which Ctrl-C is heard
LONGEST_FERRY_WAIT = 50  # minutes. OSRM holds the time of a turn in 16 bits, as tenths of a second


@dataclass(frozen=True, eq=False)
class OsmRoads(Roads):
    """The roads of an OpenStreetMap extract. Its graph is built on first use, and kept."""

    path: Annotated[str | Path, "A `.osm.pbf`, `.osm` or `.osm.bz2` file."]
    _: KW_ONLY
    bus_lanes: Annotated[
        bool, "Follow the access, one-way and turn rules for buses, and use busways. Otherwise go where a car may."
    ] = False
    ferry_wait_minutes: Annotated[
        float, Between(0, LONGEST_FERRY_WAIT), "The wait for each ferry. The default is an assumption."
    ] = 15
    profile: Annotated[
        Literal["bus", "car"], "Where to drive and stop: drtopt's rules for a bus, or OSRM's own for a car."
    ] = "bus"
    cache: Annotated[
        str | Path | None, "The folder of graphs. Null is `drtopt/roads` in `XDG_CACHE_HOME` or `~/.cache`."
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_osrm()
        if not Path(self.path).expanduser().is_file():
            raise InputError(f"path is {self.path}, which is no file. Name an OpenStreetMap extract: .osm.pbf or .osm.")
        for key in ("path", "cache"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, str(Path(getattr(self, key)).expanduser().absolute()))

    @property
    def source(self) -> str:
        return Path(self.path).name + " with bus lanes" * self.bus_lanes

    @cached_property
    def digest(self) -> str:
        """Of the extract's content when it was first used."""
        return digest_of(Path(self.path))

    @property
    def graph(self) -> Path:
        """The file to give to ``osrm-routed``."""
        require_osrm()
        cache = Path(self.cache) if self.cache else usual_cache()
        wait = float(self.ferry_wait_minutes if self.ferries else 0)
        recipe = Recipe(self.profile, bool(self.bus_lanes), bool(self.ferries), wait)
        return cached_graph(Path(self.path), self.digest, recipe, cache) / GRAPH

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"digest": self.digest}

    def _open(self) -> Router:
        return _Engine(self.graph)

    def streets(self, south_west: Spot, north_east: Spot) -> list[tuple[int, Line]]:
        return read_streets(self.graph.with_name(STREETS), south_west, north_east)


class _Engine(Router):
    def __init__(self, graph: Path) -> None:
        import osrm

        super().__init__("OSRM", TILE)
        self._osrm = osrm
        try:
            self._held = [osrm.OSRM(storage_config=str(graph), algorithm="CH", use_shared_memory=False)]
        except RuntimeError as error:
            raise InputError(f"The road graph in {graph.parent} is damaged. Delete that folder.") from error
        weakref.finalize(self, self._held.clear)  # also at exit, where the bindings would report it as a leak

    def ask_table(self, spots: Sequence[Spot], sources: Sequence[int], destinations: Sequence[int]) -> Any:
        options = {"sources": sources, "destinations": destinations, "annotations": ["duration", "distance"]}
        return _answer(self._held[0].Table, self._osrm.TableParameters, spots, **options)

    def ask_route(self, origin: Spot, destination: Spot) -> Any:
        options = {"overview": "full", "geometries": "geojson"}
        return _answer(self._held[0].Route, self._osrm.RouteParameters, [origin, destination], **options)


def _answer(service: Callable[[Any], Any], parameters: Any, spots: Sequence[Spot], **options: Any) -> Any:
    try:
        return service(parameters(coordinates=[(lon, lat) for lat, lon in spots], generate_hints=False, **options))
    except RuntimeError as error:
        raise Refusal.of(str(error).partition(" - ")[0], f"OSRM refused a request: {error}.") from None
