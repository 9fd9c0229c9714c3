from dataclasses import replace

from wcwidth import width

from drtopt.reports import summary


def row(text, first):
    return next(line.split() for line in text.splitlines() if line.startswith(first))


def test_table_3_by_hand(make_result):
    text = summary(make_result())
    # 120 kWh at 0.45, and 68.4 kg of CO2 at 57 a tonne; 110 - 120 + 30 kWh are left.
    assert " ".join(row(text, "1 ")) == "1 electric 2 100.0 20.0 kWh 54.00 3.90 136.98 194.88"
    # 7.2 of the tank's 92 litres, at 6.82.
    assert row(text, "2 ")[:7] == ["2", "fuel", "1", "40.0", "84.8", "L", "49.10"]
    assert "town: 3 trips on 2 buses (1 electric + 1 fuel)" in text
    assert "bound" not in text


def test_the_bound_and_what_it_relaxes(make_result):
    cost = make_result().total_cost
    text = summary(make_result(lower_bound=0.9 * cost, bound_relaxes=("plugs",), interrupted=True))
    assert "gap 10.00%" in text and "relaxes: plugs" in text and "interrupted" in text
    assert "no cheaper schedule" in summary(make_result(lower_bound=cost))
    assert "gap 0.01%" in summary(make_result(lower_bound=cost - 0.01))


def test_notes_and_unserved_bookings(make_result):
    unserved = tuple((f"b{number}", "too far") for number in range(23))
    text = summary(make_result(instance={"notes": ("Synthetic.",), "unrouted": unserved}, notes=("Quick.",)))
    for expected in ("Note: Synthetic.", "Note: Quick.", "23 bookings not served", "b18, b19: too far", "and 3 more"):
        assert expected in text


def test_the_front_prices_a_tonne(with_front):
    assert summary(with_front).splitlines()[-1].endswith(" 1,500")


def test_a_large_fleet_is_summed(make_result):
    text = summary(make_result(fuel_buses=150))
    assert len(text.splitlines()) < 15
    assert row(text, "fuel")[:5] == ["fuel", "D", "150", "150", "6,000.0"]


def test_ids_cannot_drive_the_terminal_and_chinese_lines_up(make_result):
    result = make_result(instance={"name": "\x1b[2J", "unrouted": (("a\nb\u202e", "x\x9b"),)})
    first, second = result.schedule.vehicles
    vehicles = (replace(first, vehicle_id="电动一号"), replace(second, vehicle_id="\r\x07"))
    text = summary(replace(result, schedule=replace(result.schedule, vehicles=vehicles)))
    assert all(line.isprintable() for line in text.split("\n"))
    assert r"a\nb\u202e" in text
    assert len({width(line) for line in text.splitlines()[5:11]}) == 1
