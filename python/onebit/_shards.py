"""A sweep's shards on an executor. Inputs and sums travel with the tasks, so no folder is shared."""

import time
from pathlib import Path
from typing import Any

from . import _native
from ._errors import OnebitError
from ._progress import Progress
from ._request import Request

_MOST_ATTEMPTS = 3
_POLL_SECONDS = 0.02

Folder = dict[str, bytes]


def run_shard(request: Request, index: int, count: int, _attempt: int) -> Folder:
    """What a worker does. The attempt tells a repeat apart, for executors that remember results."""

    def work(call: _native.Call, folder: Path) -> Folder:
        _native.sweep(call, folder / "shard")
        return {
            file.name: file.read_bytes()
            for file in (folder / "shard").iterdir()
            if file.suffix not in (".svg", ".html", ".csv")
        }

    return request.changed(shard=f"{index}/{count}", report=None, out=None).perform(work)


def run_shards(request: Request, executor: Any, count: int, progress: bool) -> list[Folder]:
    """A shard whose worker was lost is submitted again."""
    attempts = dict.fromkeys(range(count), 1)
    waiting = {index: executor.submit(run_shard, request, index, count, 1) for index in attempts}
    done: list[Folder] = []
    try:
        with Progress(progress) as shown:
            while waiting:
                for index in [index for index, future in waiting.items() if future.done()]:
                    try:
                        done.append(waiting.pop(index).result())
                    except Exception as error:
                        attempts[index] += 1
                        if isinstance(error, OnebitError) or attempts[index] > _MOST_ATTEMPTS:
                            raise
                        waiting[index] = executor.submit(run_shard, request, index, count, attempts[index])
                shown(len(done), count)
                time.sleep(_POLL_SECONDS)
    finally:
        for future in waiting.values():
            future.cancel()
    return done
