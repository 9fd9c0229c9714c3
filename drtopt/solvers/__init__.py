"""The solvers, each a dataclass of settings with a ``search`` method."""
