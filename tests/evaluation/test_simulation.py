import math
import os
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest
from distributed import Client, LocalCluster
from instances import BATHTUB, WEIBULL, identical, random_problem
from playing import agree, plan

import penpick
from penpick.evaluation import montecarlo
from penpick.support.progress import listening

TRIALS = 400_000


@pytest.fixture(scope="module")
def made():
    return plan(identical(WEIBULL, 40, 5))


def test_simulation_agrees_with_the_formula_and_is_not_the_formula(made):
    estimates = [penpick.simulate(made, 20_000, seed) for seed in range(40)]
    assert all(agree(each, made.expected) for each in estimates)
    errors = [(each.value - made.expected.value) / each.stderr for each in estimates]
    assert 0.5 < sum(error**2 for error in errors) / 40 < 1.8


def test_trials_that_all_agree_still_carry_an_error():
    assert penpick.simulate(plan(identical(BATHTUB, 40, 5)), 1000).stderr > 0


def test_a_seed_gives_one_answer_on_any_executor(made):
    alone = penpick.simulate(made, TRIALS, seed=7)
    pools = (
        ThreadPoolExecutor(1),
        ThreadPoolExecutor(5),
        ProcessPoolExecutor(2, get_context("spawn")),
    )
    for pool in pools:
        with pool:
            assert penpick.simulate(made, TRIALS, seed=7, executor=pool) == alone


def test_a_dask_worker_killed_mid_job_changes_nothing(made, tmp_path, penpick_command, monkeypatch):
    in_flight = 16
    monkeypatch.setattr(montecarlo, "_IN_FLIGHT", in_flight)
    # These come first, so that the workers find the kernels compiled.
    alone = penpick.simulate(made, TRIALS, seed=7)
    penpick_command("example", "burn-in")
    compare = "compare", "burn-in.toml", "--trials", 500, "--policy", "clock"
    local = penpick_command.json(*compare)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        workers, killed = list(client.run(os.getpid).values()), []

        def kill_one(label, done, total):
            if done == 2:
                os.kill(workers[0], signal.SIGKILL)
                killed.append(total - done)

        with listening(kill_one):
            result = penpick.simulate(made, TRIALS, 7, client.get_executor(pure=False))
        assert killed[0] > 2 * in_flight
        assert result == alone

        remote = penpick_command.json(*compare, "--scheduler", cluster.scheduler_address)
        assert remote == local


def test_memory_does_not_grow_with_the_trials(made):
    peaks = []
    for trials in (10**4, 10**5, 10**6):
        tracemalloc.start()
        with ThreadPoolExecutor(1) as pool:
            penpick.simulate(made, trials, executor=pool)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize("trials", [1, 2.5, 10**12])
def test_a_bad_number_of_trials_is_refused(made, trials):
    with pytest.raises(penpick.InputError, match="trials"):
        penpick.simulate(made, trials)


def test_compare_runs_every_policy_on_the_same_draws():
    data = random_problem("knapsack", 5, 1)
    comparison = penpick.compare(penpick.Problem.from_dict(data), trials=300)
    results = {result.policy: result for result in comparison.policies}
    assert results.keys() >= {"no-test", "max", "knapsack", "challenger", "exact", "water-filling"}
    assert results["challenger"].expected == results["exact"].expected
    assert results["no-test"].tests.value == 0
    for name, result in results.items():
        assert agree(result.expected, plan(data, name).expected), name


def test_a_loss_is_shown_as_no_share_of_the_benchmark():
    data = identical({"family": "discrete", "values": [1, 1000]}, 2, 2, step=1, max_time=1)
    data["constraint"] = {"kind": "sets", "sets": [["unit-1", "unit-2"]], "exactly": True}
    data["objective"] = {"kind": "profit", "mission": 300}
    data["costs"] = {"value": 5, "field_failure": 100}
    comparison = penpick.compare(penpick.Problem.from_dict(data), ["no-test"], trials=10)
    (untested,) = comparison.policies
    assert (untested.expected.value, untested.share.value) == (pytest.approx(-90), 0)
    assert "%" not in str(comparison)
    assert "% of the standard" not in " ".join(plan(data, "no-test").describe(detail=True).split())


def test_a_comparison_has_shares_that_follow_from_its_values():
    problem = penpick.Problem.from_dict(random_problem("knapsack", 5, 1))
    comparison = penpick.compare(problem, trials=12)
    for result in comparison.policies:
        value = result.share.value * comparison.benchmarks.standard.value
        assert value == pytest.approx(result.expected.value), result.policy


@pytest.mark.parametrize("seed", range(6))
def test_a_comparison_never_puts_a_policy_above_the_omniscient_benchmark(seed):
    """Here a test costs next to nothing, so unpaired noise put half of the ratios below 1."""
    lot = identical({"family": "discrete", "values": [0, 100]}, 6, 3)
    problem = penpick.Problem.from_dict(lot)
    clock, untested = penpick.compare(problem, ["clock", "no-test"], 200, seed).policies
    assert 1 <= clock.omniscient_ratio.value < 1 + 1e-6
    knowing = sum(100 * min(good, 3) * math.comb(6, good) for good in range(7)) / 2**6
    ratio = untested.omniscient_ratio
    assert abs(ratio.value - knowing / 150) < 4 * ratio.stderr + 1e-9
