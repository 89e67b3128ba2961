"""Each speed figure beside its baseline, on synthetic problems. `make benchmark` runs this.

    python benchmarks/speed.py [WORD ...]     only the parts whose name holds a word

A time is the best of a few runs, or beside an import the median of five. Memory is the peak of what
Python and NumPy allocate. A ratio is penpick's figure over the baseline's. It needs the extra
`benchmarks`.
"""

import os
import sys

import speed_of_calls
import speed_of_commands
from timing import HEADER

PARTS = (*speed_of_commands.PARTS, *speed_of_calls.PARTS)


def main(words):
    names = [part.__name__ for part in PARTS]
    for word in words:
        if not any(word in name for name in names):
            sys.exit(f"No part is named by {word!r}. Choose from {', '.join(names)}.")
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # milp prints stray lines.
    print(HEADER)
    for part in PARTS:
        if not words or any(word in part.__name__ for word in words):
            for row in part():
                print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
