"""Every threshold of work, and every guess at how long a piece of work takes.

*Work* is counted in nominal microseconds, from the formulas here. No clock is read, so a seed gives
one answer on a fast machine and on a busy one. Changing a figure changes how many trials are run,
and with that the last digits of simulated results.
"""

from typing import NamedTuple


class Allowance(NamedTuple):
    """Nominal seconds to spend on a job, and the fewest and the most pieces to do regardless."""

    seconds: float
    least: int
    most: int

    def count(self, work: float, *, seconds: float | None = None, most: int | None = None) -> int:
        """How many pieces of this much work to do. The keywords replace the allowance's own."""
        fitting = (self.seconds if seconds is None else seconds) * 1e6 / max(work, 1e-3)
        return int(min(max(fitting, self.least), self.most if most is None else most))


class Rate(NamedTuple):
    """Work that has a fixed part and a part for each item."""

    fixed: float
    each: float

    def of(self, items: float) -> float:
        return self.fixed + self.each * items


# Finding one best set. The items are pens unless stated.
PYTHON_SOLVER = Rate(0, 5.0)
ORACLE_SOLVER = Rate(20, 10.0)
SELECT_SOLVER = Rate(0, 0.02)
GREEDY_SOLVER = Rate(0, 0.05)
MATCHING_SOLVER = Rate(1, 0.06)  # Pens, and the slots that each fits.
KNAPSACK_SOLVER = Rate(1, 0.12)
CONFLICTS_SOLVER = Rate(1, 1 / 50_000)  # The fourth power of the pens.
LISTED_SETS_SOLVER = Rate(0.5, 0.002)  # Members of all the sets.
INTEGER_PROGRAM = Rate(4000, 60.0)  # Members of all the quotas.

# Other pieces of work. The items are pens unless stated.
COMPARING = Rate(0, 0.02)
WEIGHING = Rate(0, 0.05)
LOOKING_UP = Rate(0, 0.08)
DRAWING = Rate(0, 0.1)
RELAXING = Rate(60, 1.0)
GROWING = Rate(10, 3.0)
POSTED_RUN = Rate(0.5, 0.1)
STAGES_A_ROUND = 10  # Many stages of an auction call for no test, and so use no round.
COUNTED_RUN = 1.0  # For each kind.
TABLE_VALUE = Rate(15, 0.02)  # Cells of the table of prices.
INDUCTION = Rate(12, 0.02)  # Pens times places.
DRAWN_CURVE = Rate(0, 500)  # Kinds of pen.
DRAWN_LADDER = Rate(0, 10_000)  # Kinds of pen.

# Preparing a mechanism or a policy.
FIRST_SETS = Allowance(0.3, 16, 200)
LINEAR_PROGRAMS = Allowance(2, 1, 400)
RELAXING_STEPS = Allowance(0.5, 30, 1000)
KICKS = Allowance(0.01, 4, 0)  # In one local search. The most depend on the pens.
KNAPSACK_DRAWS = Allowance(0.2, 64, 20_000)
COMPLETION_DRAWS = Allowance(0.005, 32, 2000)
COMPLETION_OUTCOMES = Allowance(0.2, 64, 20_000)
RATE_DRAWS = Allowance(0.3, 0, 200)
COMMON_TIMES = Allowance(0.5, 6, 14)
ENTRY_PRICES = Allowance(0.2, 5, 400)
SCREEN_SOLVES = Allowance(0.5, 0, 400)
SINGLE_PRICE_DRAWS = Allowance(0.7, 4, 2000)
LOAD_DRAWS = Allowance(0.05, 2, 50)
ORDER_SEARCH = Allowance(0.5, 0, 0)  # The most tries depend on the pens.
ORDER_ENDINGS = 150_000
LOOK_AHEAD_STATES = 50_000
SLOW_SOLVER_STATES = 20_000
EVEN_PRICES = 10_000  # An auction's clock takes this many single steps before longer ones.
EVEN_PRICES_OF_STATED_STEP = 200_000

TOP_UP_ROUNDS = 30
TOP_UP_GRID = 36  # The most numbers of places, and of spare pens, that a table of top-ups weighs.
TOP_UP_CASES = 400_000  # The most cases in one round of a sum over every result.

QUICK_JOINT_SEARCH = (5040, 12_000)  # The most ways for the lives to fall, and the most states.
SWEEP_TABLE = 60_000_000  # The most numbers to be combined in filling it.
SWEEP_SUMS = 20_000

# Choosing among policies, in seconds.
FAVOURITE_SECONDS = 0.2
BEST_RACE = 1.5
TUNING_RACE = 0.8
PROPHET_RACE = 1.0
COMMON_TIME_RACE = 0.4
PACE_RACE = 0.3
TRADE_OFF_EFFORT = 0.12  # The share of these that each row of a trade-off gets.

# Measuring.
CHUNK = Allowance(0.1, 1, 2**18)  # The most is in draws, which are trials times pens.
REHEARSAL = Allowance(0.005, 1, 15)
HEAT = Allowance(1, 12, 500)  # The most is for the first heat of a race.
VALUE = Allowance(1.5, 24, 100_000)
BENCHMARK = Allowance(1.5, 48, 200_000)
COMPARISON = Allowance(10, 10, 20_000)
ORDER_VALUE = Allowance(0.6, 12, 20_000)
TRADE_OFF_USAGE = Allowance(0.1, 4, 2000)
TRUTHS = Allowance(3, 40, 400)
RUNS_A_TRUTH = Allowance(0, 8, 2000)  # These share the seconds of TRUTHS.
IRONED_TRUTHS = Allowance(1, 20, 100)
DRAWS_AN_IRONED_TRUTH = Allowance(0, 2, 500)  # These share the seconds of IRONED_TRUTHS.
DENSITY = Allowance(0.05, 0, 150)
PAPER_TABLE = Allowance(0.5, 60, 20_000)
BURN_IN_TRUTHS = Allowance(2.0, 40, 1000)
TALLY = Allowance(0.3, 20, 20_000)
UNTESTED_DRAWS = Allowance(0.1, 50, 4000)
UNTESTED_TRIES = Allowance(0.5, 10, 2000)
JOINT_RACE = Allowance(1.5, 50, 20_000)
COUNTED_TRIALS = 40_000
COUNTED_HEAT = Allowance(0, 200, 4000)  # Each policy has its share of the race's seconds.
TRADE_OFF_COUNTED_TRIALS = 10_000
TRADE_OFF_EXACT_SECONDS = 0.2
TRADE_OFF_VALUE_SECONDS = 0.25
SUSPECT_ORDERS_SECONDS = 0.7
BENCHMARK_DRAWS = 3_000_000  # The most trials times pens.
PLOT_VALUE_SECONDS = 0.3

# Draws are weighted toward a heavy tail that a whole job would see only this many times,
FEW_SIGHTINGS = (5, 100)
NEGLIGIBLE_TAIL = 1e-6  # unless it holds less than this share of one pen's mean value.

# The most work at which a thing is still done.
SOLVER_FOR_MANY_STATES = 100
SOLVER_FOR_TRADE_OFF = 300
SOLVER_FOR_SMALL_BATCHES = 1000
SOLVER_TO_RACE = 20_000
RUN_TO_TUNE = 20_000
RUN_FOR_DECISION_TREE = 30_000
RUN_TO_PLOT = 100_000
RUN_TO_RACE = 300_000
RUN_OF_AN_OUTSIDER = 50_000
QUICK_EXACT = 2e6
QUICK_BATCH_CELLS = 2e7
SIMPLER_BATCH_CELLS = 1e6
EXACT_VALUE_SECONDS = 3.0
EVERY_ORDER = 3e6
ALL_TRUTHS = 30e6

# The largest lots for which a thing is still done.
PENS_TO_RACE = 2000  # Past this a race affords too few draws to tell close policies apart.
PENS_TO_RACE_ALL = 60  # Past this the usual winner is tried first, and may need no rival.
PENS_A_COUNTED_KIND = 100  # The fewest, on average, at which kinds are simulated by their counts.
PENS_FOR_TRADE_OFF = 2000
PENS_TO_REPLAN_ONLINE = 200
KINDS_FOR_TRADE_OFF = 300
PENS_FOR_SIMPLER_OPTIMUM = 12
PENS_FOR_SIMPLER_ROUNDS = 20_000
PENS_TO_PLOT = 300
KINDS_FOR_TIMES = 4  # Of more kinds, only so many suggest the times to try for a burn-in.

# Sizes below which loading a kernel costs more than it saves.
KERNEL_WEIGHTS = 5000
KERNEL_ROWS_AND_PENS = 16
KERNEL_MATCHING_WEIGHTS = 1000
KERNEL_VECTOR_ENTRIES = 200
KERNEL_QUANTILES = 10_000
KERNEL_LOOKUPS = 800_000
KERNEL_CLOCK_PENS = 10_000  # Pens in all runs.
KERNEL_RUN_PENS = 100


def python_call(solver: float, pens: int) -> float:
    """One best set, asked for from Python."""
    return 15 + max(solver, 0.5 * pens)


def untested_try(solver: float, pens: int, rows: int) -> float:
    """Finding one set, and its totals on rows of lives."""
    return python_call(solver, pens) + 0.001 * rows * pens


def linear_solver(pens: int, width: int) -> float:
    """It allows for two vectors tried for each one taken."""
    rank = min(pens, width)
    return 2 + 0.08 * pens + 0.003 * min(pens, 2 * rank) * rank * width


def linear_growing(pens: int, width: int) -> float:
    return pens * (40 + 0.01 * min(pens, width) * width)


def local_move(quota_sizes: list[int], pens: int) -> float:
    """Trying one pen in a local search. Small quotas cost most, as each may put a pen out."""
    close = sum(size * min(size, 8) for size in quota_sizes) / pens
    around = sum(size * size for size in quota_sizes) / pens
    return 0.1 + 0.035 * close * min(close, 12) + 0.004 * around


def local_search(every_move: float, limits: list[float]) -> float:
    """Only the pens that are left out move, and they are fewer where quotas have room for many."""
    room = sum(limits) / max(len(limits), 1)
    return 20 + every_move / (2 * min(max(room, 1), 4))


def density_steps(solver: float, pens: int) -> int:
    """Steps toward a matroid's density. Each finds a best set, and refits all those before it."""
    solves = DENSITY.count(python_call(solver, pens))
    refits = int((DENSITY.seconds * 1e6 / (0.001 * pens)) ** (1 / 3))
    return min(solves, refits)


def linear_program(pieces: int, bidders: int) -> float:
    return float(20 * pieces + 60 * bidders**1.5)


def completions_run(solving: float, solves: int, bidders: int) -> float:
    """With few bidders, nearly every price will have been seen in an earlier run."""
    return (solving + 60 * solves) / (20 if bidders <= 8 else 1)


def fixed_rounds_run(solver: float, pens: int, rounds: int) -> float:
    return DRAWING.of(pens) * (1 + rounds) + solver


def split_run(rounds: int, loads: int) -> float:
    """What playing load by load from Python adds."""
    return rounds * (100 + 20 * loads)


def select_clock_run(pens: int, climbs: float) -> float:
    """`climbs` is how many rungs a pen climbs, here and below."""
    return 3 + pens * (0.2 + 0.04 * climbs)


def exact_run(solver: float, pens: int, testable: int, climbs: float) -> float:
    return python_call(solver, pens) + 30 * testable * (1 + climbs)


def challenger_run(solver: float, pens: int, batches: float, compiled: bool) -> float:
    return (1 + batches) * (1 + solver if compiled else 40 + python_call(solver, pens))


def online_mechanism_run(growing: float, pens: int) -> float:
    return 100 * pens + 2 * growing


def offline_mechanism_run(solver: float, pens: int, stages: float, moves: float) -> float:
    return (1 + stages) * (120 + python_call(solver, pens)) + 0.5 * moves


BLIND_RUN = Rate(60, 0.05)
SCOUTING_RUN = Rate(25_000, 5)
SHUFFLED_RUN = Rate(50, 25)
SEARCHED_RUN = Rate(30, 0.5)  # Pens times rungs, here and in the next.
ONE_ROUND = Rate(100, 0.03)  # Ways for the lives to fall, times sets.
SWEEPING_RUN = Rate(100, 0.4)
WAITING_RUN = Rate(20, 0.05)  # Rungs, for each pen.
