"""Faults of the machine, and absurd numbers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster
from instances import WEIBULL, identical

import penpick
from penpick.cli.cluster import _require_same_versions, cluster

KERNEL = """
from penpick.support.jit import kernel

@kernel
def double(number):
    return 2 * number

print(double(21))
"""


def test_a_cached_kernel_that_was_emptied_is_compiled_again(tmp_path):
    (script := tmp_path / "doubling.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.check_output([sys.executable, script], env=environment).strip() == b"42"
    cached = list(tmp_path.rglob("*.nb[ic]"))
    assert len(cached) == 2
    for file in cached:
        file.write_bytes(b"")
    assert subprocess.check_output([sys.executable, script], env=environment).strip() == b"42"


@pytest.mark.parametrize(("flag", "value"), [("--step", "5e-324"), ("--max-rounds", "9" * 400)])
def test_an_absurd_number_is_refused_by_name(penpick_command, flag, value):
    Path("lot.json").write_text(json.dumps(identical(WEIBULL, 9, 2)))
    assert f"{flag}: must be" in penpick_command.error("plan", "lot.json", flag, value)


def test_a_scheduler_that_stops_mid_job_is_an_error(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    local = LocalCluster(n_workers=1, processes=False, protocol="tcp", **options)
    with cluster(local.scheduler_address) as executor:
        assert executor.submit(abs, -3).result() == 3
        local.close()
        with pytest.raises(penpick.InputError, match="--scheduler"):
            executor.submit(abs, -4).result()


def test_a_cluster_of_another_version_is_refused():
    old, new = ({"packages": {"dask": each, "distributed": each}} for each in ("2024.8", "2026.1"))
    with pytest.raises(penpick.InputError, match=r"has distributed 2024\.8, and this machine 2026"):
        _require_same_versions({"client": new, "scheduler": new, "workers": {"a": old}}, "there")
