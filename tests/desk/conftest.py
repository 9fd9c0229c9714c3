import pytest

from tests.desk.running import LOGIN, Client, office_at_seven, served


@pytest.fixture
def office(tmp_path):
    return office_at_seven(tmp_path / "service.db")


@pytest.fixture
def url(office):
    with served(office) as address:
        yield address


@pytest.fixture
def logged_in(office, url):
    client = Client(url)
    client("/api/first_login", LOGIN | {"invitation": office.access.invite()})
    return client


@pytest.fixture
def desk(logged_in):
    """A dispatcher whose day is planned: V1 takes A at 09:00 and B at 12:00."""
    assert logged_in.set_up().status == 200 and logged_in.plan() is True
    return logged_in
