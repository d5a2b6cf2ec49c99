"""The workers of a Dask cluster, for sweeps beyond one PC. Needs the extra `cluster`."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from railtwin.base.errors import Fault, InputError, quoted
from railtwin.study.pool import Pool, Workers
from railtwin.study.store import engine_id
from railtwin.study.worker import solve_job

CONNECT_S = 4.0
FIRST_WORKER_S = 15.0

# Dask would fill in a missing host or port, and so connect to a place that nobody named.
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:.]+]):(\d{1,5})")


def cluster_pool(address: str) -> Pool:
    """`address` is the scheduler's, such as tcp://host:8786."""
    if not ((parts := _ADDRESS.fullmatch(address)) and 0 < int(parts[1]) < 2**16):
        raise _error(quoted(address), "This is no address.", "Write it as tcp://HOST:PORT.")
    return partial(_cluster, address)


@contextmanager
def _cluster(address: str, stop: threading.Event) -> Iterator[Workers]:
    client = _connect(address)
    try:
        _check_workers(client, address, stop)
        # Dask gives a lost worker's cases to the others by itself.
        executor = client.get_executor(pure=False)

        def require_scheduler() -> int:
            try:
                if client.status == "running":
                    return max(_threads(client), 1)
            except OSError:
                pass
            remedy = "Start it again and repeat the command: finished cases are kept."
            raise _error(address, "The connection was lost.", remedy)

        yield Workers(partial(executor.submit, solve_job), require_scheduler)
    finally:
        client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        remedy = 'Run pip install ".[cluster]" in the RailTwin folder, or leave out --scheduler.'
        raise _error(address, "Dask is not installed.", remedy) from error
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except OSError as error:
        remedy = "Check the address and that `dask scheduler` runs there, or leave out --scheduler."
        raise _error(address, "It cannot be reached.", remedy) from error
    except (ValueError, TypeError) as error:
        remedy = "Check the address, and for tls:// the certificates in Dask's configuration."
        raise _error(address, f"Dask refuses it: {error}", remedy) from error


def _check_workers(client: Any, address: str, stop: threading.Event) -> None:
    deadline_s = time.monotonic() + FIRST_WORKER_S
    while not _threads(client) and not stop.wait(0.1):
        if time.monotonic() > deadline_s:
            raise _error(address, "It has no workers.", f"Start some: dask worker {address}")
    for worker, found in client.run(engine_id, on_error="return").items():
        if found != engine_id():
            has = f"RailTwin {found}" if isinstance(found, str) else "no working RailTwin"
            cause = f"Worker {worker} has {has}, and this PC has {engine_id()}."
            raise _error(address, cause, "Install the same version on every worker.")


def _threads(client: Any) -> int:
    return sum(client.nthreads().values())


def _error(address: str, cause: str, remedy: str) -> InputError:
    return InputError(Fault(cause, remedy, f"scheduler {address}"))
