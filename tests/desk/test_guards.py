"""Who gets in, and what is refused before it is read."""

import re

from tests.desk.running import DATE, DAY, LOGIN, Client

OPEN = {"/api/login", "/api/first_login"}


def test_each_route_refuses_a_stranger_and_all_but_two_refuse_a_drivers_link(desk):
    token = desk(f"{DAY}/links", {"vehicle_id": "V1"}).partition("#")[2]
    stranger, driver = Client(desk.url), Client(desk.url, Authorization=f"Bearer {token}")
    paths = desk("/openapi.json")["paths"] | {"/openapi.json": ["get"]}
    routes = [(path, method.upper()) for path, methods in paths.items() for method in methods if path not in OPEN]
    assert len(routes) > 20
    for path, method in routes:
        call = path.format(date=DATE), None if method == "GET" else {}, method
        assert stranger.send(*call).status == 401, path
        assert (driver.send(*call).status == 401) != path.startswith("/api/driver"), path
    assert (stranger.send("/").headers["location"], desk.send("/").status) == ("/login", 200)


def test_other_sites_other_host_names_and_large_requests_are_refused(desk):
    cancel = f"{DAY}/cancellations", {"booking_id": "B"}
    assert desk.send(*cancel, Origin="https://other.example").status == 403
    assert desk.send(DAY, **{"Sec-Fetch-Site": "cross-site"}).status == 403
    assert desk.send(DAY, Host="other.example").status == 400
    assert desk.send(cancel[0], {"booking_id": "B" * 70_000}).status == 413
    assert Client(desk.url).send("/api/setup", {"date": "B" * 70_000}, "PUT").status == 413
    assert desk.bookings()["B"]["state"] == "planned"
    assert desk.send(*cancel, Origin=desk.url).status == 200


def test_there_is_no_password_until_the_invitation_sets_one(office, url):
    client, invitation = Client(url), office.access.invite()
    assert client.send("/api/login", LOGIN).status == 401
    assert client.send("/api/first_login", LOGIN | {"invitation": ""}).status == 401
    assert client.send("/api/first_login", LOGIN | {"invitation": invitation, "password": "short"}).status == 422
    cookie = client.send("/api/first_login", LOGIN | {"invitation": invitation}).headers["set-cookie"]
    assert re.search("httponly.*samesite=strict", cookie.lower())
    assert client.send("/api/first_login", LOGIN | {"invitation": invitation}).status == 401
    assert LOGIN["password"].encode() not in office.store.read_bytes()


def test_a_login_ends_with_a_logout_or_a_removal(logged_in):
    other, login = Client(logged_in.url), LOGIN | {"name": "Desk Two"}
    logged_in("/api/users", login, "PUT")
    other("/api/login", login)
    assert other("/api/status")["user"] == "desk two"
    logged_in("/api/users/remove", {"name": "desk two"})
    stolen = Client(logged_in.url, **logged_in.headers)
    logged_in("/api/logout", {})
    assert [client.send("/api/status").status for client in (other, stolen)] == [401, 401]


def test_guessing_is_stopped_after_five_wrong_passwords(logged_in):
    guesser = Client(logged_in.url)
    answers = [guesser.send("/api/login", LOGIN | {"password": "wrong"}).status for _ in range(5)]
    assert (answers, guesser.send("/api/login", LOGIN).status) == ([401] * 5, 429)
