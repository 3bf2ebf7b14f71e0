"""Running tasks, in turn or on an executor, with a progress bar and without losing a result."""

import concurrent.futures as futures
import math
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, TypeAlias

_Future: TypeAlias = futures.Future[Any]

#: The seconds for which a Dask cluster may be without a worker, while it starts another.
_PATIENCE = 30.0


class WorkersLostError(RuntimeError):
    """The executor will run no more of the tasks."""


def track(
    tasks: Sequence[Callable[[], Any]],
    finish: Callable[[int, Any], None],
    executor: futures.Executor | None,
    progress: bool | None,
) -> None:
    """Call ``finish(index, result)`` as each task ends.

    Tasks catch their own errors. One that kills its worker has the executor's error as its result.
    So have all that are left, if they are cancelled or a Dask cluster has lost its last worker.
    """
    if executor is not None and not isinstance(executor, futures.Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}; "
            "for Dask, pass client.get_executor()"
        )
    with ExitStack() as stack:
        bar = stack.enter_context(_bar(len(tasks), progress)) if progress in (None, True) else None

        def count(index: int, result: Any) -> None:
            finish(index, result)
            if bar is not None:
                bar.update()

        if executor is None:
            for index, task in enumerate(tasks):
                count(index, task())
        else:
            _distribute(dict(enumerate(tasks)), count, executor, stack)


def _bar(total: int, progress: bool | None) -> Any:
    with warnings.catch_warnings(action="ignore"):  # without ipywidgets, a text bar will do
        from tqdm.auto import tqdm
    # disable=None hides the bar from a file or a pipe.
    delay, disable = (0, False) if progress else (1, None)
    return tqdm(total=total, unit="mass", leave=False, delay=delay, disable=disable)


def _distribute(
    waiting: dict[int, Callable[[], Any]],
    finish: Callable[[int, Any], None],
    executor: futures.Executor,
    stack: ExitStack,
) -> None:
    """Run every task. A dying worker takes others with it, so only a task run alone is blamed."""
    alone = False
    while waiting:
        batch = list(waiting)[: 1 if alone else None]
        try:
            error = _attempt(batch, waiting, finish, executor)
        except WorkersLostError as lost:
            for index in waiting:
                finish(index, lost)
            return
        if isinstance(error, pickle.PicklingError | AttributeError | TypeError):
            raise TypeError(
                f"the work cannot be sent to this executor ({error}); define the family with def "
                "at the top level of a module, or use Dask, which takes lambdas"
            ) from error
        if error and alone:
            fatal = waiting.pop(batch[0])
            finish(batch[0], error)
        if isinstance(error, futures.BrokenExecutor) and waiting:
            if not isinstance(executor, futures.ProcessPoolExecutor):
                raise error
            # One death ends a process pool for good, and it has no public way to be copied.
            options = ("max_workers", "mp_context", "initializer", "initargs")
            executor = futures.ProcessPoolExecutor(*(vars(executor)[f"_{o}"] for o in options))
            stack.callback(executor.shutdown, cancel_futures=True)
        if error and alone and waiting:  # see whether merely receiving the task kills a worker
            with suppress(WorkersLostError):  # the next attempt reports that
                if bad := _attempt([0], {0: partial(callable, fatal)}, lambda *_: None, executor):
                    raise RuntimeError(f"no worker can load this family: {bad!r}") from bad
        alone = bool(error) and not alone


def _run(task: Callable[[], Any], token: str) -> Any:
    """Run a task. Without a new token, Dask would answer a second try with the first error."""
    return task()


def _completed(tasks: Collection[_Future], executor: futures.Executor) -> Iterator[_Future]:
    """Yield each task as it ends. Dask would wait for ever for a worker, so count those."""
    ended: queue.SimpleQueue[_Future] = queue.SimpleQueue()
    for task in tasks:
        task.add_done_callback(ended.put)
    client, left, cancelled = getattr(executor, "_client", None), len(tasks), False
    # The first worker of a remote cluster may wait in a queue for any time.
    is_local = type(getattr(client, "cluster", None)).__name__ == "LocalCluster"
    deadline = time.monotonic() + _PATIENCE if is_local else math.inf
    while left:
        try:
            task = ended.get(timeout=1.0)
        except queue.Empty:
            if not _has_workers(client):
                if time.monotonic() > deadline:
                    raise WorkersLostError("the Dask cluster has no worker left") from None
                continue
        else:
            left, cancelled = left - 1, cancelled or task.cancelled()
            if not task.cancelled():
                yield task
        deadline = time.monotonic() + _PATIENCE
    if cancelled:
        raise WorkersLostError("the executor cancelled the work, as it does when it is restarted")


def _has_workers(client: Any) -> bool:
    try:
        return not hasattr(client, "nthreads") or bool(client.nthreads())  # only Dask's has that
    except Exception:  # the scheduler has gone too
        return False


def _attempt(
    batch: list[int],
    waiting: dict[int, Callable[[], Any]],
    finish: Callable[[int, Any], None],
    executor: futures.Executor,
) -> BaseException | None:
    """Run some tasks, take those that succeed out of ``waiting``, and return any error."""
    running: dict[_Future, int] = {}
    error: BaseException | None = None

    def collect(future: _Future) -> None:
        del waiting[running[future]]
        finish(running[future], future.result())

    try:
        try:
            for index in batch:
                running[executor.submit(_run, waiting[index], uuid.uuid4().hex)] = index
        except futures.BrokenExecutor as broken:
            error = broken
        for future in _completed(running, executor):
            if future.exception() is None:
                collect(future)
            elif not isinstance(error := future.exception(), Exception):
                future.result()  # Ctrl-C reached the worker first
    except BaseException as stop:
        started = [future for future in running if not future.cancel()]
        if isinstance(executor, futures.ThreadPoolExecutor):
            futures.wait(started)  # threads cannot be stopped, and must not run into the next call
        if not isinstance(stop, Exception):
            for future in started:
                if running[future] in waiting and future.done() and not future.exception():
                    collect(future)
        raise
    return error
