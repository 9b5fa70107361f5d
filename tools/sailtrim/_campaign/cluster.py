"""Runs cases on Dask distributed. All that they need and give travels with them."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from importlib.util import find_spec

from sailtrim._campaign.case import Case, crashed_case, run_case
from sailtrim._errors import BrokeOffError, InputError
from sailtrim._scenario.schema import Scenario

_CONNECT_S = 10
_NO_WORKERS_S = 60
_POLL_S = 2


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError('--scheduler: needs Dask: pip install ".[cluster]"')


def run_on_cluster(
    campaign: Scenario, indices: Sequence[int], address: str
) -> Generator[Case, None, None]:
    """Cases as they finish. Dask itself moves a dead worker's cases to the others."""
    from distributed import Client, KilledWorker, wait

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=True)
    except (ValueError, AssertionError) as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except OSError:
        raise BrokeOffError(f"no Dask scheduler answers at {address}") from None
    with client:
        data, workers_seen = campaign.model_dump(), time.monotonic()
        # A closure keeps Dask from searching the scenario for tasks.
        futures = client.map(lambda index: run_case(data, index), indices, pure=False)
        pending = dict(zip(futures, indices, strict=True))
        try:
            while pending:
                try:
                    wait(list(pending), timeout=_POLL_S, return_when="FIRST_COMPLETED")
                except TimeoutError:
                    if client.nthreads():
                        workers_seen = time.monotonic()
                    elif time.monotonic() - workers_seen > _NO_WORKERS_S:
                        raise OSError(f"it has had no worker for {_NO_WORKERS_S} s") from None
                for future in [future for future in pending if future.done()]:
                    index = pending.pop(future)
                    try:
                        yield future.result()
                    except KilledWorker:
                        yield crashed_case(campaign, index, "it killed its workers")
        # A case catches its own errors, so these are the cluster's, and the case is still to do.
        except (Exception, CancelledError) as error:
            raise BrokeOffError(f"the cluster at {address} failed: {error}") from None
