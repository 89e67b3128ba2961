"""Puts the page on a port of this machine's loopback interface."""

import logging
import secrets
import socket
from contextlib import suppress
from pathlib import Path

from waitress.server import create_server

from penpick.support.errors import InputError
from penpick.web.app import create_app
from penpick.web.folder import MOST_UPLOAD_BYTES, Folder

_LOOPBACK = "127.0.0.1"
# Below the ports that systems hand out, and above any that browsers refuse.
_USUAL_PORTS = range(20_000, 30_000)


class Server:
    """It listens once made, and answers once `run` is called."""

    def __init__(self, folder: Path, port: int) -> None:
        key = secrets.token_urlsafe(24)
        app = create_app(folder, key)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        try:
            listening = _listen(port) if port else _listen_as_before(Folder(folder))
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
        # Up to twice the limit, the page itself explains why an upload is refused.
        self._server = create_server(
            app, sockets=[listening], threads=8, max_request_body_size=2 * MOST_UPLOAD_BYTES
        )
        self.address = f"http://{_LOOPBACK}:{listening.getsockname()[1]}/{key}/"

    def run(self) -> None:
        """Returns at Ctrl-C."""
        self._server.run()


def _listen_as_before(folder: Folder) -> socket.socket:
    """A browser keeps unsent entries by port, so a folder gets the same one whenever it is free."""
    with suppress(OSError):
        return _listen(_USUAL_PORTS[int(folder.identity, 16) % len(_USUAL_PORTS)])
    return _listen(0)


def _listen(port: int) -> socket.socket:
    """Waitress would ask to reuse the address, which on Windows takes a port that is busy."""
    listening = socket.socket()
    try:
        option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        listening.setsockopt(socket.SOL_SOCKET, option, 1)
        listening.bind((_LOOPBACK, port))
        listening.listen()
    except OSError:
        listening.close()
        raise
    return listening
