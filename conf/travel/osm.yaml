# Drives along the roads of an OpenStreetMap extract (.osm.pbf or .osm). Needs the `roads` extra.
defaults:
  - /OsmRoads_schema@_here_

_target_: drtopt.OsmRoads
path: ???
