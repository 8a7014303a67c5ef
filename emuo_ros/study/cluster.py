"""Runs on a Dask cluster. Parameters, tracks and results travel in its messages, so no disk is shared."""

import asyncio
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

from emuo_ros.model.errors import InputError, require
from emuo_ros.planning.registry import load_policy
from emuo_ros.study.fingerprints import channel_sources, policy_sources
from emuo_ros.study.run import Outcome, Run, execute
from emuo_ros.tracks import Tracks

_CONNECT_S = 10


def run_on_cluster(runs: Sequence[Run], address: str) -> Generator[tuple[Run, Outcome], None, None]:
    """Each run with its outcome, as they end. Dask gives the runs of a worker that dies to another."""
    if not runs:
        return
    distributed = require("distributed", "--scheduler", "'dask[distributed]'")
    try:
        asyncio.run(_knock(distributed, address))
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # the last for TLS without its certificates
        raise InputError(f"scheduler: there is no Dask scheduler at {address!r:.80}: {error}") from None
    with client:
        _send_code(client, runs)
        # A task and not scattered data, which would be lost with the worker that held it.
        tracks = {run.crowd: run.scenario.tracks for run in runs}
        crowds = {crowd: client.submit(_as_it_is, each, pure=False) for crowd, each in tracks.items()}
        pending = {}
        for order, run in enumerate(runs):
            light = replace(run, scenario=replace(run.scenario, tracks=None))
            pending[client.submit(_execute, light, crowds[run.crowd], pure=False, priority=-order)] = run
        for future in distributed.as_completed(list(pending), loop=client.loop):
            yield pending.pop(future), _outcome(future)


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


def _outcome(future: Any) -> Outcome:
    try:
        return dict(future.result())
    except Exception as error:  # the run killed its workers, or the cluster is gone
        return {"error": f"{type(error).__name__}: {error}"}
