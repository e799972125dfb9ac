"""Play a backtest's runs on every core.

Each process takes the next run that nobody has. Cores that are left over make the first run's fits
ahead of time.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from ctypes import c_double, c_int
from functools import partial

from ...core.errors import WearcastError
from ...core.fleet import Fleet
from ...core.settings import Settings
from ...inputs.files import History
from .ahead import fit_ahead
from .play import Recording

Progress = Callable[[float], None]
"""It is told what share of the work is done."""

# One process takes the readings, and cannot keep more than these busy.
MOST_JOBS = 32

_POLL_SECONDS = 0.1
# Forking spares each worker its imports, but is safe on Linux alone.
_CONTEXT = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, MOST_JOBS)


class _Board:
    """The runs, and in shared memory, which comes next and how far each has got."""

    def __init__(self, history: History, runs: Sequence[Settings]) -> None:
        self._history, self._runs = history, runs
        self._next = _CONTEXT.Value(c_int, 1)
        self._done = _CONTEXT.RawArray(c_double, len(runs))

    @property
    def share(self) -> float:
        return float(sum(self._done)) / len(self._runs)

    def play(self, place: int, progress: Progress, spare: tuple[Executor, int] | None) -> Recording:
        fleet = Fleet(self._runs[place])
        if spare:
            fit_ahead(fleet, self._history, *spare)
        return Recording(fleet, self._history, partial(self._note, place, progress))

    def play_rest(self, progress: Progress) -> dict[int, Recording]:
        return {place: self.play(place, progress, None) for place in self._claimed()}

    def _note(self, place: int, progress: Progress, share: float) -> None:
        self._done[place] = share
        progress(self.share)

    def _claimed(self) -> Iterator[int]:
        while True:
            with self._next.get_lock():
                place, self._next.value = self._next.value, self._next.value + 1
            if place >= len(self._runs):
                return
            yield place


def record(
    history: History, runs: Sequence[Settings], jobs: int, progress: Progress
) -> list[Recording]:
    """The result is the same for any number of `jobs`."""
    board = _Board(history, runs)
    if jobs == 1:
        return [board.play(place, progress, None) for place in range(len(runs))]
    with _pool(jobs - 1, board) as pool:
        others = [pool.submit(_play_rest) for _ in range(min(jobs, len(runs)) - 1)]
        spare = jobs - len(runs)
        made = {0: board.play(0, progress, (pool, spare) if spare > 0 else None)}
        made |= board.play_rest(progress)
        while wait(others, _POLL_SECONDS).not_done:
            progress(board.share)
        for other in others:
            made |= other.result()
        progress(board.share)
    return [made[place] for place in range(len(runs))]


@contextmanager
def _pool(size: int, board: _Board) -> Iterator[Executor]:
    strangers = set(multiprocessing.active_children())
    with ProcessPoolExecutor(size, _CONTEXT, _join, (board,)) as pool:
        try:
            # Forks them now, before any thread has started.
            pool.submit(int)
            yield pool
        except BrokenProcessPool:
            raise WearcastError(
                "A process of the backtest was killed, perhaps for lack of memory. Try --jobs 1."
            ) from None
        except BaseException:
            # Or Ctrl-C would wait for their runs to end.
            for worker in set(multiprocessing.active_children()) - strangers:
                worker.terminate()
            raise


_board: _Board


def _join(board: _Board) -> None:
    global _board
    _board = board
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _play_rest() -> dict[int, Recording]:
    return _board.play_rest(lambda _share: None)
