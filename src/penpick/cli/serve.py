"""`penpick serve`."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    folder: Annotated[Path, typer.Argument(help="Where the data and the runs are kept.")] = Path(),
    port: Annotated[
        int, typer.Option(help="0 takes any that is free.", min=0, max=65535, metavar="N")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open a local page that plans and runs with no terminal."""
    import threading
    import webbrowser

    from penpick.web.server import Server
    from penpick.wording.documents.page import serving

    server = Server(folder, port)
    print(serving(server.address, folder.resolve()), flush=True)
    if not no_browser:  # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
