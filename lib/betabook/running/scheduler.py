"""Running many notebooks side by side. Builds, sweeps and assignments all do it here."""

import functools
import queue
import uuid
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from numbers import Real
from typing import TypeVar

from betabook.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")
Stopped = Callable[[], bool]  # a task asks this now and then, and ends its kernel once it is true

_STOPPED: set[str] = set()  # the batches whose tasks in this process must stop


@dataclass(frozen=True)
class Workers:
    """Where the notebooks run: on so many cores here, or on the caller's executor."""

    count: int | None = None
    executor: Executor | None = None
    timeout: float = 120
    progress: bool = True

    def __post_init__(self) -> None:
        if self.count is not None and (not isinstance(self.count, int) or self.count < 1):
            raise InputError(f"workers must be a whole number above zero, not {self.count!r}.")
        if self.executor is not None and (self.count or not hasattr(self.executor, "submit")):
            raise InputError(
                "give either workers or a concurrent.futures executor, "
                "such as a Dask client's get_executor()."
            )
        if not isinstance(self.timeout, Real) or not 0 < self.timeout <= 1e6:
            raise InputError(f"timeout must be from 0 to a million seconds, not {self.timeout!r}.")


def cores() -> int:
    """How many cores this process may use, within a container's CPU quota."""
    from joblib import cpu_count

    return int(cpu_count())


def as_finished(
    tasks: Mapping[Key, Callable[[Stopped], Value]], workers: Workers
) -> Generator[tuple[Key, Future[Value]], None, None]:
    """Run the tasks, and yield each as it ends. Closing this early stops the rest."""
    batch = uuid.uuid4().hex
    stopped = functools.partial(_is_stopped, batch)  # it can be sent to another process
    executor = workers.executor or ThreadPoolExecutor(workers.count or cores())
    finished: queue.SimpleQueue[Future[Value]] = queue.SimpleQueue()
    waiting: dict[Future[Value], Key] = {}
    try:
        for key, task in tasks.items():
            future = executor.submit(task, stopped)
            waiting[future] = key
            future.add_done_callback(finished.put)
        while waiting:
            try:
                future = finished.get(
                    timeout=0.5
                )  # on Windows, an endless wait would ignore Ctrl-C
            except queue.Empty:
                continue
            yield waiting.pop(future), future
    finally:
        if waiting:
            _STOPPED.add(batch)
        for future in waiting:
            future.cancel()
        if executor is not workers.executor:
            executor.shutdown(cancel_futures=True)


def _is_stopped(batch: str) -> bool:
    return batch in _STOPPED
