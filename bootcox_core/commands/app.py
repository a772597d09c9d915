"""`bootcox` on its own: serve the app on this machine only."""

import socket
from threading import Thread
from typing import Annotated

import typer

from bootcox_core.base.errors import DataError

ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
_PRIVATE = "This link shows your kept studies, so share it with nobody.\n"


def app_command(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Default: the first free one from 8501.", metavar="N"),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A host name under which your proxy offers the app."),
    ] = None,
) -> None:
    """Confidence intervals for Cox models after lasso selection.

    Without a command, starts the app.
    """
    if context.invoked_subcommand is not None:
        return
    from bootcox_core.dashboard.browser import open_when_served
    from bootcox_core.dashboard.server import serve

    def announce(link: str) -> None:
        private = "" if allow_host else _PRIVATE
        print(f"BootCox is at {link}\n{private}Keep this window open. Ctrl+C stops it.", flush=True)
        if not no_browser:
            Thread(target=open_when_served, args=(link, ADDRESS, port), daemon=True).start()

    serve(ADDRESS, port := free_port(port), allow_host or [], announce)


def free_port(wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((ADDRESS, port)).close()
        except OSError:
            continue
        return port
    problem = f"Port {wanted} is in use or not allowed" if wanted else "The usual ports are in use"
    raise DataError(f"{problem}. Choose another with --port.")
