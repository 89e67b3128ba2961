"""Puts the page on a port of this machine's loopback interface."""

import logging
import secrets
from pathlib import Path

from waitress.server import create_server

from penpick.support.errors import InputError
from penpick.web.app import create_app
from penpick.web.folder import MOST_UPLOAD_BYTES

_LOOPBACK = "127.0.0.1"


class Server:
    """It listens once made, and answers once `run` is called."""

    def __init__(self, folder: Path, port: int) -> None:
        key = secrets.token_urlsafe(24)
        app = create_app(folder, key)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        try:
            # Up to twice the limit, the page itself explains why an upload is refused.
            self._server = create_server(
                app,
                host=_LOOPBACK,
                port=port,
                threads=8,
                max_request_body_size=2 * MOST_UPLOAD_BYTES,
            )
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
        self.address = f"http://{_LOOPBACK}:{vars(self._server)['effective_port']}/{key}/"

    def run(self) -> None:
        """Returns at Ctrl-C."""
        self._server.run()
