"""A run file that is cut short, or has one bit flipped, is refused or reads as it did."""

import random
from collections import Counter
from pathlib import Path

import pytest

import penpick
from penpick.runs import live
from penpick.runs.stored_run import StoredRun

DATA = Path(__file__).parents[1] / "data"


def damaged_copies(sound, flips, cuts):
    rng = random.Random(0)
    # Most of a small file is padding, where a flip shows little.
    filled = [at for at, byte in enumerate(sound) if byte]
    for _ in range(flips):
        data = bytearray(sound)
        at = rng.choice([rng.choice(filled), rng.choice(filled), rng.randrange(len(sound))])
        data[at] ^= 1 << rng.randrange(8)
        yield bytes(data)
    for cut in [1, 100, 4096, len(sound), *rng.sample(range(1, len(sound)), cuts)]:
        yield sound[:-cut]


def contents(path):
    log = live.status(path)
    return log.meta, log.labels, log.rounds, list(log.mishaps), live.standing(log).to_dict()


def test_no_change_to_a_file_goes_unnoticed(tmp_path, flips=300, cuts=30):
    source, path = DATA / "runs-v2/mishaps.db", tmp_path / "run.db"
    sound = contents(source)
    pen = sound[-1]["tests"][0]["pen"]
    failed = live.glance(source).failed
    outcomes = Counter()
    for data in damaged_copies(source.read_bytes(), flips, cuts):
        path.write_bytes(data)
        try:
            StoredRun(path).record(failed=pen)
        except penpick.InputError:
            assert path.read_bytes() == data
            outcomes["refused"] += 1
            continue
        assert len(data) == source.stat().st_size
        assert live.standing(live.status(path)).failed == failed + 1
        live.undo(path)
        assert contents(path) == sound
        outcomes["harmless"] += 1
    assert outcomes["refused"] > outcomes["harmless"] > 0, outcomes


@pytest.mark.parametrize("name", ["offline", "arriving"])
def test_a_damaged_file_of_format_1_gives_no_traceback(tmp_path, name, flips=40, cuts=5):
    """It has no checksums, so a changed value may pass."""
    sound, path = (DATA / f"runs-v1/{name}.db").read_bytes(), tmp_path / "run.db"
    outcomes = Counter()
    for data in damaged_copies(sound, flips, cuts):
        path.write_bytes(data)
        try:
            run = penpick.open_run(path)
            assert len(data) == len(sound)
            run.undo()
            run.finish()
            outcomes["read"] += 1
        except penpick.InputError:
            outcomes["refused"] += 1
    assert outcomes["refused"] > cuts
    assert outcomes["read"]
