"""`penpick example`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.support.errors import InputError, unknown


def example(
    name: Annotated[str, typer.Argument(help="Which example; see --list.")] = "starter",
    out: Annotated[
        Path | None, typer.Option(help="The file to write; by default its own name.")
    ] = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Write a starter problem file, or another bundled example."""
    from importlib.resources import files

    from penpick.support.output import write_new

    bundled = {Path(each.name).stem: each for each in (files("penpick") / "examples").iterdir()}
    if show_list:
        for stem, each in sorted(bundled.items()):
            first = each.read_text("utf-8").splitlines()[0]
            print(f"{stem:18} {first.strip('# ,')}")
        return
    if Path(name).stem not in bundled:
        raise unknown("example", name, sorted(bundled))
    chosen = bundled[Path(name).stem]
    path = out or Path(chosen.name)
    try:
        write_new(path, chosen.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} already exists; name another file with --out") from None
    print(f"Wrote {path}")
