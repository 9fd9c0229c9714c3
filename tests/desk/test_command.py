"""``drtopt serve`` as a process of its own."""

import datetime
import re
import subprocess
import sys
import threading
from contextlib import suppress

import pytest
import urllib3

import drtopt
from drtopt.cli.main import main
from tests.desk.running import LOGIN, Client, ride, until


def test_every_confirmed_booking_survives_a_kill_and_no_name_is_printed(tmp_path):
    command = [sys.executable, "-m", "drtopt", "serve", "--port", "0", "--store", tmp_path / "service.db"]
    date, confirmed = str(datetime.date.today() + datetime.timedelta(2)), []

    def take_calls(client, first_hour):
        with suppress(urllib3.exceptions.HTTPError):
            for number in range(1000):
                name, time = f"{first_hour}-{number}", f"{first_hour + number % 3}:{number % 60:02}"
                offers = client(f"/api/days/{date}/offers", {"ride": (asked := ride(name, time))})["offers"]
                order = {"legs": [{"ride": asked, "offer": offer} for offer in offers[:1]]}
                if client.send(f"/api/days/{date}/bookings", order).status == 200:
                    confirmed.append(name)

    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            url, invitation = re.search(r"(http://127\.0\.0\.1:\d+)/login#(\S+)", server.stdout.readline()).groups()
            (desk := Client(url))("/api/first_login", LOGIN | {"invitation": invitation})
            assert desk.set_up(date=date).status == 200 and desk.plan(date) is True
            desks = [threading.Thread(target=take_calls, args=(Client(url, **desk.headers), h)) for h in (9, 12, 15)]
            for thread in desks:
                thread.start()
            until(lambda: len(confirmed) >= 15, 60)
        finally:
            server.kill()
        printed = server.stdout.read()
    for thread in desks:
        thread.join()
    assert set(confirmed) <= drtopt.Service(tmp_path / "service.db").day(date).result.promised.keys()
    assert "Rider" not in printed and "Traceback" not in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--host 0.0.0.0", "only through TLS"),
        ("--url http://desk.example", "https://"),
        ("--port 99999", "Choose another"),
        (f"--port 0 --store {__file__}", "cannot be used"),
    ],
)
def test_bad_options_get_one_message(capsys, words, message):
    assert main(["serve", *words.split(maxsplit=3)]) == 1
    assert message in capsys.readouterr().err
