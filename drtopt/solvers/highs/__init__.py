"""The ways into HiGHS, the linear and mixed-integer solver."""
