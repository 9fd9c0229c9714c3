# Drives from an OSRM server. It is sent the coordinates of every stop, so there is no default.
defaults:
  - /OsrmRoads_schema@_here_

_target_: drtopt.OsrmRoads
url: ???
