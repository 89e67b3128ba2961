"""A Dask cluster as an executor, whose failures are clear errors."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from penpick.support.errors import InputError

_WAIT_FOR_WORKERS = 30


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install penpick with its extra 'dask'") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # Versions are compared below.
            client = Client(address, timeout=5)
    except Exception as error:  # A scheduler of another version may fail in any way.
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with _no_logging(), client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        except TimeoutError:
            raise InputError(f"--scheduler: the cluster at {address} has no workers") from None
        _require_same_versions(client.get_versions(), address)
        yield _Watched(client, address)


@contextmanager
def _no_logging() -> Iterator[None]:
    """Dask logs a traceback for each attempt to reconnect."""
    logging.disable()
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _require_same_versions(versions: dict[str, Any], address: str) -> None:
    ours = versions["client"]["packages"]
    for machine in (versions["scheduler"], *versions["workers"].values()):
        theirs = machine.get("packages", {})
        for name in ("distributed", "dask"):
            if theirs.get(name) != ours.get(name):
                raise InputError(
                    f"--scheduler: the cluster at {address} has {name} {theirs.get(name)}, and "
                    f"this machine {ours.get(name)}; install the same version on both"
                )


class _Watched(Executor):
    """Dask's own futures wait for ever once their scheduler is gone."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._address = address

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._require_running()
        return _Outcome(self._executor.submit(function, *args, **kwargs), self._wait_for)

    def _wait_for(self, future: Future[Any]) -> Any:
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                self._require_running()
            except Exception as error:
                time.sleep(0.2)  # A lost connection shows in the client a moment later.
                self._require_running()
                raise InputError(
                    f"--scheduler: the cluster at {self._address} failed ({error!r:.200}); "
                    "check that it runs, with the same Python and penpick as this machine"
                ) from None

    def _require_running(self) -> None:
        if self._client.status != "running":
            raise InputError(f"--scheduler: the scheduler at {self._address} has stopped answering")


class _Outcome(Future[Any]):
    def __init__(self, future: Future[Any], wait_for: Callable[[Future[Any]], Any]) -> None:
        super().__init__()
        self._future = future
        self._wait_for = wait_for

    def result(self, timeout: float | None = None) -> Any:
        return self._wait_for(self._future)

    def cancel(self) -> bool:
        return self._future.cancel()
