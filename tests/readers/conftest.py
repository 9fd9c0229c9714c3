import pytest

from drtopt import read_demand

ENDS, RIDE = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon", "52.51,13.40,52.54,13.40"


@pytest.fixture
def day(tmp_path):
    """Reads bookings a, b, c... of one ride, each with the cells of one of ``rows`` under ``headers``."""

    def read(headers, *rows, buses=None, **settings):
        lines = [f"{chr(ord('a') + at)},{RIDE},{row}" for at, row in enumerate(rows)]
        (tmp_path / "b.csv").write_text("\n".join([f"booking_id,{ENDS},{headers}", *lines]), encoding="utf-8")
        if buses:
            (tmp_path / "v.csv").write_text("\n".join(buses), encoding="utf-8")
            settings["vehicles"] = tmp_path / "v.csv"
        return read_demand(tmp_path / "b.csv", **({} if "places" in settings else {"depot": (52.5, 13.4)}) | settings)

    return read
