"""``drtopt serve``: starts the desk on a service's store, or on the synthetic example."""

import ipaddress
import socket
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

from drtopt.model.errors import InputError

from .store_commands import Parser


def serve(argv: list[str]) -> None:
    parser = Parser(prog="drtopt serve", description="Run the dispatcher's desk, and the drivers' pages.")
    parser.add_argument("--store", metavar="FILE", help="the service's store, which is made if it is new")
    parser.add_argument("--port", type=int, default=8000, help="8000 by default; 0 takes any that is free")
    parser.add_argument("--host", type=ipaddress.IPv4Address, default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--url", help="the address at which people reach it through TLS, as https://desk.example.org")
    parser.add_argument("--new-login", action="store_true", help="print a link that sets anybody's password, once")
    options = parser.parse_args(argv)
    if options.url and not (urlsplit(options.url).scheme == "https" and urlsplit(options.url).hostname):
        raise InputError(f"--url is {options.url!r}; write it like https://desk.example.org.")
    if not options.host.is_loopback and not options.url:
        raise InputError("Other machines may reach the desk only through TLS. Put a proxy before it, and give --url.")
    try:
        from drtopt.desk.app import run_desk
        from drtopt.desk.example import example_office
        from drtopt.desk.office import Office
    except ModuleNotFoundError as error:
        raise InputError(f"The desk needs {error.name}. Install it with: pip install 'drtopt[desk]'") from None

    with ExitStack() as stack:
        try:
            listener = stack.enter_context(socket.create_server((str(options.host), options.port)))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {options.port} cannot be used: {error}. Choose another with --port.") from None
        if options.store:
            office = Office(Path(options.store).expanduser())
        else:
            office = example_office(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            print("This is the synthetic example, which is gone when you stop. For your own service, add --store FILE.")
        stack.enter_context(closing(office))
        url = (options.url or f"http://{options.host}:{listener.getsockname()[1]}").rstrip("/")
        if options.new_login or not office.access.users():
            print(f"Choose a name and a password at {url}/login#{office.access.invite()}", flush=True)
        print(f"The desk is at {url}. Stop it with Ctrl+C.", flush=True)
        with suppress(KeyboardInterrupt):
            run_desk(office, url, listener)
