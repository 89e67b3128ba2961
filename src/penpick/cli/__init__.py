"""The command. Its modules import the library inside functions, so that --help is quick."""

from penpick.cli.app import main

__all__ = ["main"]
