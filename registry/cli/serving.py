"""Serve the archive with Datasette."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from registry.archive import Archive, connections_of
from registry.cli import options
from registry.cli.options import Option
from registry.cli.output import warn
from registry.errors import RegistryError, UsageError

if TYPE_CHECKING:
    import socket


@options.command(past=False)
def serve(
    archive: Archive,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 is everywhere.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 8001,
    include_internal: Annotated[
        bool, Option("--include-internal", help="Show internal, test and scenario events, and open all tables.")
    ] = False,
    cors: Annotated[bool, Option("--cors", help="Let pages on other hosts read all that is served.")] = False,
    tiles: Annotated[
        str | None, Option(metavar="URL", help="Draw maps on a tile server's images: https://HOST/{z}/{x}/{y}.png.")
    ] = None,
    tiles_credit: Annotated[str | None, Option(metavar="TEXT", help="The credit that the tiles ask for.")] = None,
    base_url: Annotated[str, Option(metavar="PATH", help="Where a proxy shows the site, such as /quakes/.")] = "/",
    admin_email: Annotated[str | None, Option(metavar="ADDRESS", help="The contact that OAI-PMH names.")] = None,
    access_log: Annotated[bool, Option("--access-log", help="Print a line for each request.")] = False,
) -> None:
    """Browse the archive, and offer the resolver and the FDSN services. It only reads, and an ingest may run beside it.

    Example: qmlreg serve --port 8080
    """
    if not re.fullmatch(r"(?:/[A-Za-z0-9._~-]+)*/?", base_url):
        raise UsageError(f"base-url: {base_url!r} is not a plain path like /quakes/")
    # This refuses what is no archive. Its connection is the last to close, and so removes the log.
    connections_of(archive).reader()
    with _listen(host, port) as listener:
        import uvicorn
        from datasette.plugins import pm

        from registry.web import access, compat, plugin, routes

        if not pm.is_registered(plugin):  # Run from a checkout that is not installed.
            pm.register(plugin)
        given = {
            "include_internal": include_internal,
            "tiles": tiles,
            "tiles_credit": tiles_credit,
            "admin_email": admin_email,
        }
        location = {"base_url": base_url.removesuffix("/") + "/"}
        datasette = compat.new_datasette(archive.path, {access.PLUGIN: given}, location, cors=cors)
        routes.check_options(datasette)
        _announce(archive, listener, include_internal)
        settings = uvicorn.Config(datasette.app(), log_level="warning", lifespan="on", timeout_graceful_shutdown=3)
        if access_log:
            import logging

            logging.getLogger("uvicorn.access").setLevel(logging.INFO)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
        access.site_of(datasette).close()


def _listen(host: str, port: int) -> "socket.socket":
    import errno
    import socket

    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise RegistryError(f"port {port} is in use on {host}; choose another with --port") from None
        cause = getattr(error, "strerror", None) or error
        raise RegistryError(f"cannot listen on {host}, port {port}: {cause}; check --host and --port") from None
    # asyncio does this only for sockets that it made itself. Without it, an answer can wait 40 ms for its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _announce(archive: Archive, listener: "socket.socket", include_internal: bool) -> None:
    from ipaddress import ip_address

    address, port = listener.getsockname()[:2]
    if include_internal and not ip_address(address).is_loopback:
        warn("whoever reaches this address can read the internal, test and scenario events")
    warn(f"serving {archive.path} at http://{f'[{address}]' if ':' in address else address}:{port}/ (Ctrl-C stops it)")
