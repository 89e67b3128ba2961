"""`python -m penpick`."""

from penpick.cli import main

main()
