"""The pool on a Dask cluster. Functions carry all that they need, so the workers share no disk with anyone."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from importlib.metadata import version
from typing import Any

from lineless_base import InputError, LinelessError
from scenarios.installation import installation_fingerprint
from scenarios.studies.workers.pools import Children, Failed, Pool

CONNECT_SECONDS = 10.0
_RECOUNT_SECONDS = 1.0

# On a Dask worker: for each sweep that it serves, its processes and the fingerprint of what they run.
_SERVED: dict[str, tuple[Children, str]] = {}


class ClusterPool(Pool):
    def __init__(self, address: str, wanted: str, notify: Callable[[str], None]) -> None:
        """`wanted` is the version of Lineless that every worker must have."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'a scheduler needs Dask, which is in the extra "cluster": run pip install ".[cluster]" in the folder '
                'of Lineless, or pip install "dask[distributed]"'
            ) from None
        # Dask would take an empty address as a wish to start a cluster, with its dashboard.
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"the scheduler must be an address such as tcp://HOST:8786, not {address!r}")
        self._address, self._notify, self._sweep = address, notify, uuid.uuid4().hex
        self._version, self._installation = wanted, installation_fingerprint()
        self._threads, self._counted = -1, -_RECOUNT_SECONDS
        self._resources = contextlib.ExitStack()
        # Dask logs a traceback for each fault that is reported here in a line.
        for log in map(logging.getLogger, ("distributed.client", "distributed.batched", "distributed.core")):
            log.addFilter(self._muted)
            self._resources.callback(log.removeFilter, self._muted)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="lineless")
            self._resources.callback(self._client.close, timeout=2)
            self._executor = self._client.get_executor(pure=False)
            found = self._client.run(version, "lineless", on_error="return")
        except Exception as error:
            self._resources.close()
            cause = "nothing answers there" if isinstance(error, OSError) else error
            raise InputError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
        for worker, theirs in found.items():
            if theirs != self._version:
                self._resources.close()
                raise InputError(f"the Dask worker {worker} {_mismatch(theirs, self._version)}")

    def capacity(self) -> int:
        if time.perf_counter() > self._counted + _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception:
                raise self._lost() from None
            if not threads and self._threads:
                self._notify(f"The scheduler at {self._address} has no workers. Waiting for one.")
            self._threads, self._counted = threads, time.perf_counter()
        return max(1, self._threads)

    def submit(self, function: bytes) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(_work, self._sweep, self._version, function)
        except Exception:
            raise self._lost() from None
        return future

    def result(self, future: Future[Any]) -> Any:
        try:
            result, installation = future.result()
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            return Failed(f"Dask could not run it: {type(error).__name__}: {' '.join(str(error).split())}")
        if self.same_installation and installation != self._installation:
            self.same_installation = False
            self._notify("A Dask worker has other source code or libraries, so further results are not kept for reuse.")
        return result

    def close(self) -> None:
        with self._resources, contextlib.suppress(Exception):
            if self._client.status == "running":
                self._executor.shutdown(wait=False)
                self._client.run(_dismiss, self._sweep, on_error="ignore", callback_timeout=2)

    def _lost(self) -> LinelessError:
        hint = "finished results are kept, so run it again"
        return LinelessError(f"the Dask scheduler at {self._address} is gone; {hint}")

    def _muted(self, _: logging.LogRecord) -> bool:
        return False


def _work(sweep: str, wanted: str, function: bytes) -> tuple[Any, str]:
    """On a Dask worker: the function's result, and the fingerprint of the installation that computed it.

    In a process of its own, a function has a whole core, and if it crashes it takes no other with it.
    """
    children, installation = _SERVED.get(sweep) or _SERVED.setdefault(sweep, (Children(), installation_fingerprint()))
    if version("lineless") != wanted:
        return Failed(f"a Dask worker {_mismatch(version('lineless'), wanted)}"), installation
    return children.run(function), installation


def _dismiss(sweep: str) -> None:
    if sweep in _SERVED:
        children, _ = _SERVED.pop(sweep)
        children.close()


def _mismatch(theirs: object, ours: str) -> str:
    has = f"Lineless {theirs}" if isinstance(theirs, str) else "no Lineless"
    return f"has {has}; install version {ours} on the scheduler and on every worker"
