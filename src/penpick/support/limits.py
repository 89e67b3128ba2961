"""Limits of size. A request past one is refused before any work starts."""

from penpick.support.errors import InputError

PENS = 10_000_000
GROUPS = 100_000
PENS_BEYOND_SELECT = 20_000
LIVE_PENS = 200_000
PENS_BY_READOUTS = 1_000_000
READOUTS = 24
LOTS = 10_000
SETS = 100_000
CONSTRAINT_CELLS = 20_000_000
PROBLEM_FILE_BYTES = 64 * 2**20
TRIALS = 1_000_000_000
DRAWS = 10**12
HARMONIC_PENS = 300
GAP_PENS = 2000
SWEEP_PENS = 100_000
SWEEP_PLACES = 30
JOINT_SEARCH = (400_000, 500_000)  # Ways for the lives to fall, and states.
JOINT_SEARCH_PENS = 12
JOINT_SEARCH_TESTS = 150
EXACT_STATES = 2_000_000
ONLINE_CELLS = 50_000_000


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}")
