"""Runs on a Dask cluster. Parameters, tracks and results travel in its messages, so no disk is shared."""

import asyncio
import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from emuo_ros.model.errors import InputError, require
from emuo_ros.planning.registry import load_policy
from emuo_ros.study.fingerprints import channel_sources, policy_sources
from emuo_ros.study.run import Outcome, Run, execute
from emuo_ros.tracks import Tracks

_CONNECT_S = 10
_LOOK_S = 2.0  # how often the cluster is looked at while no run ends
_SILENT_S = 120  # a scheduler that does not answer for so long is lost, though its connection is open


def run_on_cluster(
    runs: Sequence[Run], address: str, tell: Callable[[str], object] = lambda _note: None
) -> Generator[tuple[Run, Outcome], None, None]:
    """Each run with its outcome, as they end. Dask gives the runs of a worker that dies to another.

    `tell` hears when the cluster has no workers. A lost scheduler raises ConnectionError.
    """
    if not runs:
        return
    distributed = require("distributed", "--scheduler", "'dask[distributed]'")
    try:
        asyncio.run(_knock(distributed, address))
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # the last for TLS without its certificates
        raise InputError(f"scheduler: there is no Dask scheduler at {address!r:.80}: {error}") from None
    left = len(runs)
    with _closing_quietly(client):
        try:
            _send_code(client, runs)
            for ended in _as_they_end(client, _submit(client, runs), tell):
                yield ended
                left -= 1
        except Exception as error:
            if client.status == "running" and not isinstance(error, _LostSchedulerError):
                raise
            raise ConnectionError(
                f"the Dask scheduler at {address} was lost, with {left:,} of {len(runs):,} runs left. "
                "Finished runs are kept: when it is back, the same command goes on from them."
            ) from None


class _LostSchedulerError(Exception):
    """It has gone, fallen silent, or forgotten the runs."""


@contextmanager
def _closing_quietly(client: Any) -> Iterator[None]:
    """A client logs a traceback for each call that a lost scheduler fails to answer, and fails as it closes."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        with suppress(OSError, asyncio.TimeoutError):
            client.close(timeout=_CONNECT_S)
        logging.disable(logging.NOTSET)


def _submit(client: Any, runs: Sequence[Run]) -> dict[Any, Run]:
    # A task and not scattered data, which would be lost with the worker that held it.
    tracks = {run.crowd: run.scenario.tracks for run in runs}
    crowds = {crowd: client.submit(_as_it_is, each, pure=False) for crowd, each in tracks.items()}
    pending = {}
    for order, run in enumerate(runs):
        light = replace(run, scenario=replace(run.scenario, tracks=None))
        pending[client.submit(_execute, light, crowds[run.crowd], pure=False, priority=-order)] = run
    return pending


def _as_they_end(client: Any, pending: dict[Any, Run], tell: Callable[[str], object]) -> Iterator[tuple[Run, Outcome]]:
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in pending:
        future.add_done_callback(ended.put)
    had_workers = True
    while pending:
        try:
            future = ended.get(timeout=_LOOK_S)
        except Empty:
            has_workers = _has_workers(client)
            if had_workers and not has_workers:
                tell(
                    f"the Dask cluster has no workers, so {len(pending):,} runs wait for one. "
                    f"Start one with: dask worker {client.scheduler.address} --nthreads 1"
                )
            had_workers = has_workers
        else:
            yield pending.pop(future), _outcome(client, future)


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.sync(client.scheduler.ncores, callback_timeout=_SILENT_S))
    except (OSError, asyncio.TimeoutError):
        raise _LostSchedulerError from None


async def _knock(distributed: Any, address: str) -> None:
    """A client that fails to connect hangs, and prints a traceback, when it is collected."""
    security = distributed.Security().get_connection_args("client")
    connection = await distributed.comm.connect(address, timeout=_CONNECT_S, **security)
    await connection.close()


def _send_code(client: Any, runs: Sequence[Run]) -> None:
    """Loose files go to every worker, also to those that join later. Packages must be installed there."""
    for parameter, sources_of in (("channel_model", channel_sources), ("policy", policy_sources)):
        for target in sorted({getattr(run.scenario.params, parameter) for run in runs}):
            for name, path in sources_of(target).items():
                if ":" in target and "/" not in name:
                    try:
                        client.upload_file(str(path))
                    except Exception as error:  # importing runs the user's code
                        raise InputError(f"{parameter} {target!r} cannot be loaded on the cluster: {error}") from None


def _as_it_is(tracks: Tracks | None) -> Tracks | None:
    return tracks


def _execute(run: Run, tracks: Tracks | None) -> Outcome:
    load_policy.cache_clear()  # a worker outlives a study, and the next may upload a newer policy
    return execute(replace(run, scenario=replace(run.scenario, tracks=tracks)))


def _outcome(client: Any, future: Any) -> Outcome:
    try:
        return dict(future.result())
    except Exception as error:  # the run killed its workers, or the scheduler is gone
        if future.cancelled() or client.status != "running":
            raise _LostSchedulerError from None
        return {"error": f"{type(error).__name__}: {error}"}
