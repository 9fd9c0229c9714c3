"""A desk that runs on loopback, and a program that calls its API."""

import datetime
import json
import socket
import threading
import time
from base64 import b64encode
from contextlib import closing, contextmanager

import urllib3

from drtopt.desk.app import desk_server
from drtopt.desk.clock import Clock
from drtopt.desk.office import Office

LOGIN = {"name": "desk one", "password": "a long test password"}
DATE = "2027-03-01"
DAY = f"/api/days/{DATE}"
HOSTILE = "<img src=x onerror=alert(1)>"
# Along a meridian, 0.01 degrees take 3.5 minutes.
BOOKINGS = f"""booking_id,name,phone,days,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,Funding
A,{HOSTILE},555-0101,daily,09:00,48.01,11,48.05,11,ADA
B,Rider B,555-0102,daily,12:00,48.01,11,48.02,11,County
"""
VEHICLES = "vehicle_id,type,seats,shift_start,shift_end\nV1,fuel,2,08:00,18:00\nV2,fuel,2,11:00,18:00\n"
TABLES = {"bookings": BOOKINGS, "vehicles": VEHICLES, "places": "place_id,lat,lon\nGarage,48,11\n"}


class Client:
    def __init__(self, url, **headers):
        self.url, self.headers, self.pool = url, headers, urllib3.PoolManager(retries=False, timeout=60)

    def send(self, path, body=None, method=None, **headers):
        method = method or ("GET" if body is None else "POST")
        return self.pool.request(method, self.url + path, json=body, headers=self.headers | headers, redirect=False)

    def __call__(self, path, body=None, method=None):
        answer = self.send(path, body, method)
        assert answer.status < 300, answer.data
        if cookie := answer.headers.get("set-cookie"):
            self.headers["Cookie"] = cookie.partition(";")[0]
        return json.loads(answer.data)

    def set_up(self, tables=TABLES, date=DATE, **rules):
        files = {
            role: {"name": f"{role}.csv", "content": b64encode(text.encode()).decode()} for role, text in tables.items()
        }
        return self.send("/api/setup", {"date": date, "tables": files, "rules": {"search_seconds": 0.2} | rules}, "PUT")

    def plan(self, date=DATE):
        self("/api/plans", {"date": date})
        return until(lambda: (state := self("/api/status")["planning"]) and (state["error"] or state["done"] == 1))

    def bookings(self):
        return {booking["booking_id"]: booking for booking in self(DAY)["bookings"]}

    def order(self, *rides, day=DAY, **options):
        """The request that books the first offer for each ride."""
        offers = (ride["time"] and self(f"{day}/offers", {"ride": ride, **options})["offers"][0] for ride in rides)
        return {"legs": [{"ride": ride, "offer": offer} for ride, offer in zip(rides, offers, strict=True)], **options}


def ride(name, time, start=48.01, end=48.05, **party):
    ends = {"origin": {"lat": start, "lon": 11}, "destination": {"lat": end, "lon": 11}}
    return {"booking_id": name, "party": {"name": f"Rider {name}", **party}, "time": time, **ends}


def until(condition, seconds=240):
    """Long enough for the kernels to be compiled."""
    ends = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < ends
        time.sleep(0.05)
    return found


def set_clock(office, hhmm):
    office.clock.ahead = datetime.datetime.fromisoformat(f"{DATE} {hhmm}") - datetime.datetime.now()


def office_at_seven(store):
    office = Office(store, Clock())
    set_clock(office, "07:00")
    return office


@contextmanager
def served(office):
    """Its address."""
    with closing(office), socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = desk_server(office, url)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()
