"""Ctrl-C raises an exception at any point of the main thread. If that is just as gRPC or a Future
has taken a lock, the lock is never released, and the program hangs. So the main thread only waits.
"""

import queue
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def interruptibly(work: Callable[[], T]) -> T:
    """After an interruption `work` goes on, until the caller closes what it reads."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    outcomes: queue.SimpleQueue[tuple[T] | BaseException] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            outcomes.put((work(),))
        except BaseException as error:
            outcomes.put(error)

    threading.Thread(target=attempt, name="mogd-reader", daemon=True).start()
    while True:
        try:
            # Python handles a signal that another thread received only when this one wakes.
            outcome = outcomes.get(timeout=0.1)
        except queue.Empty:
            continue
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome[0]
