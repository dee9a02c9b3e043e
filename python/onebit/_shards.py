"""A sweep's shards on an executor. Inputs and sums travel with the tasks, so no folder is shared."""

import pickle
import time
import traceback
from pathlib import Path
from typing import Any, NoReturn

from . import _native
from ._progress import Progress
from ._request import Request

# A shard that has failed this often is more likely to be the cause than a victim of its workers' loss.
_MOST_ATTEMPTS = 3
# Executors have no common way to wait for the first of several futures, so we poll them.
_POLL_SECONDS = 0.02
# Merging makes the figures, the report and the tables anew, so a worker need not send its own.
_REMADE_ENDINGS = (".svg", ".html", ".csv")

ShardFiles = dict[str, bytes]
"""The content of a shard's folder, by the name of each file."""


def for_workers(request: Request) -> Request:
    """The request as a worker needs it: with its files inside, and one thread unless more are asked for."""
    portable = request.portable()
    portable.settings.setdefault("threads", ["1"])
    return portable


class _WorkerTraceback(Exception):
    """Where an exception was raised in another process, as text. A traceback itself cannot travel."""


class _Raised:
    """An exception of the work itself. A worker returns it, so that it is not taken for a lost worker."""

    def __init__(self, error: BaseException) -> None:
        self._error = error

    def __getstate__(self) -> list[tuple[BaseException, str]]:
        # Pickle drops an exception's cause and its traceback.
        chain = [self._error] if self._error.__cause__ is None else [self._error, self._error.__cause__]
        return [(_portable(error), "".join(traceback.format_exception(error))) for error in chain]

    def __setstate__(self, chain: list[tuple[BaseException, str]]) -> None:
        self._error = chain[0][0]
        innermost, where = chain[-1]
        innermost.__cause__ = _WorkerTraceback(f"\n{where}")
        if innermost is not self._error:
            self._error.__cause__ = innermost

    def raise_again(self) -> NoReturn:
        raise self._error


def _portable(error: BaseException) -> BaseException:
    """The exception, or a stand-in with its words if pickle cannot rebuild it."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def run_shard(request: Request, index: int, count: int, _attempt: int) -> ShardFiles | _Raised:
    """What a worker does. The attempt tells a repeat apart, for executors that remember results."""

    def work(call: _native.Call, folder: Path) -> ShardFiles:
        out = folder / "shard"
        _native.sweep(call, out)
        return {file.name: file.read_bytes() for file in out.iterdir() if file.suffix not in _REMADE_ENDINGS}

    try:
        return request.changed(shard=f"{index}/{count}", report=None, out=None).perform(work)
    except Exception as error:
        return _Raised(error)


class _Task:
    """One shard, from when it is submitted until its result is in."""

    def __init__(self, executor: Any, request: Request, index: int, count: int) -> None:
        self._executor = executor
        self._arguments = (request, index, count)
        self._attempts = 0
        self._submit()

    def _submit(self) -> None:
        self._attempts += 1
        self.future = self._executor.submit(run_shard, *self._arguments, self._attempts)

    def poll(self) -> ShardFiles | None:
        """The shard's files, or None if they are still to come. A shard that was lost is submitted again."""
        if not self.future.done():
            return None
        try:
            result: ShardFiles | _Raised = self.future.result()
        except Exception:
            if self._attempts == _MOST_ATTEMPTS:
                raise
            self._submit()
            return None
        if isinstance(result, _Raised):
            result.raise_again()
        return result


def run_shards(request: Request, executor: Any, count: int, progress: bool) -> list[ShardFiles]:
    """Runs all the shards of a sweep, and returns them in the order in which they finished."""
    waiting = [_Task(executor, request, index, count) for index in range(count)]
    done: list[ShardFiles] = []
    try:
        with Progress(progress) as shown:
            while waiting:
                for task in list(waiting):
                    files = task.poll()
                    if files is not None:
                        waiting.remove(task)
                        done.append(files)
                shown(len(done), count)
                time.sleep(_POLL_SECONDS)
    finally:
        # After an error or Ctrl-C, the workers should not go on with the rest.
        for task in waiting:
            task.future.cancel()
    return done


def unpack(shards: list[ShardFiles], folder: Path) -> list[Path]:
    """Writes each shard into a folder of its own inside `folder`, and returns those folders."""
    shard_folders = []
    for index, files in enumerate(shards):
        shard_folder = folder / f"shard-{index}"
        shard_folder.mkdir()
        for name, content in files.items():
            # The name comes from another machine, and must not lead out of the folder.
            (shard_folder / Path(name).name).write_bytes(content)
        shard_folders.append(shard_folder)
    return shard_folders
