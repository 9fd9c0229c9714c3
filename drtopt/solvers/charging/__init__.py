"""The parts of ``charge_timing``: where a bus can charge, whose turn it is at the plugs, and how much power flows."""
