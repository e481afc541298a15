"""`hsmrc explore`."""

import socket
import threading
import webbrowser

import click

from ..base.errors import InputError, import_extra
from .progress import progress, remark


@click.command("explore", short_help="Open a page with the formula and its curve.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(port: int, no_browser: bool) -> None:
    """Choose a link in the browser, and see its formula and its curve. Ctrl-C stops it.

    The page is served to this machine alone, and needs no network.
    """
    page, uvicorn = (
        import_extra(module, "explore", "hsmrc explore")
        for module in ("hsmrc_sym.explorer.page", "uvicorn")
    )
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"--port {port} cannot be used: {error.strerror}") from None
    with listener:
        click.echo(address := f"http://127.0.0.1:{listener.getsockname()[1]}")
        remark("The explorer is at that address. Ctrl-C stops it.")
        if not no_browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        settings = uvicorn.Config(
            page.application(), log_level="warning", timeout_graceful_shutdown=1
        )
        with progress.hidden():  # Waiting is no work in progress.
            uvicorn.Server(settings).run([listener])
