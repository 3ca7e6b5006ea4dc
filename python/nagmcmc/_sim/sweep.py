"""Runs batches until every row is finished."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait

from .drops import DropErrors
from .link import Link, Outcome, Point
from .pools import Batch, Pool
from .results import Key, Tallies, finished

_REPORT_SECONDS = 1.0

Drops = dict[Key, DropErrors]


class _PointQueue:
    """Counts a point's batches in the order of their numbers, whatever order they end in.

    So where a detector stops depends on the seed alone. Batches begun past there are dropped.
    """

    def __init__(self, link: Link, point: Point, tallies: Tallies, drops: Drops) -> None:
        self.point, self._link, self._tallies, self._drops = point, link, tallies, drops
        self.open = [a for (a, p), t in tallies.items() if p == point and not finished(link, t)]
        self._counted = min((tallies[a, point].batches for a in self.open), default=0)
        self._waiting: dict[int, dict[str, Outcome]] = {}
        self.next = self._counted

    def wants_more(self) -> bool:
        return bool(self.open) and self.next < self._link.batches

    def urgency(self) -> tuple[int, int]:
        """Least first: the batches that are surely needed, and all points in step."""
        return self.next - self._counted, self.next

    def take(self, batch: int, counts: dict[str, Outcome]) -> None:
        self._waiting[batch] = counts
        while self._counted in self._waiting:
            counts = self._waiting.pop(self._counted)
            for algorithm in list(self.open):
                key = algorithm, self.point
                if self._tallies[key].batches == self._counted:
                    self._tallies[key] = self._tallies[key].plus(counts[algorithm].tally)
                    self._drops[key].add(counts[algorithm].drops)
                if finished(self._link, self._tallies[key]):
                    self.open.remove(algorithm)
            self._counted += 1


def run(link: Link, tallies: Tallies, drops: Drops, pool: Pool, report: Callable[[], None]) -> None:
    """Adds to `tallies` and `drops` in place, and calls `report` about once a second."""
    points = dict.fromkeys(point for _, point in tallies)
    queues = [_PointQueue(link, point, tallies, drops) for point in points]
    running: dict[Batch, tuple[_PointQueue, int]] = {}
    capacity, due = pool.capacity(), time.monotonic() + _REPORT_SECONDS
    while queues := [queue for queue in queues if queue.open]:
        while len(running) < capacity and (wanting := [q for q in queues if q.wants_more()]):
            queue = min(wanting, key=_PointQueue.urgency)
            running[pool.submit(queue.point, queue.next, list(queue.open))] = queue, queue.next
            queue.next += 1
        for future in wait(running, _REPORT_SECONDS, FIRST_COMPLETED).done:
            queue, batch = running.pop(future)
            if future.cancelled():
                raise OSError("the scheduler is gone, or cancelled a batch; run again to resume")
            if queue.open:
                queue.take(batch, future.result())
        if time.monotonic() >= due:
            report()
            capacity, due = pool.capacity(), time.monotonic() + _REPORT_SECONDS
