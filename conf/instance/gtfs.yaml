# One service day of a GTFS feed.
defaults:
  - /read_gtfs_schema@_here_

_target_: drtopt.read_gtfs
path: ???
