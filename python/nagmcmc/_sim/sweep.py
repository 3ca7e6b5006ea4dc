"""Runs batches until every row is finished."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait

from .link import Link, Point
from .pools import Batch, Pool
from .results import Tallies, finished
from .tally import Tally

_REPORT_SECONDS = 1.0


class _PointQueue:
    """Counts a point's batches in the order of their numbers, whatever order they end in.

    So where a detector stops depends on the seed alone. Batches begun past there are dropped.
    """

    def __init__(self, link: Link, point: Point, tallies: Tallies) -> None:
        self.point, self._link, self._tallies = point, link, tallies
        self.open = [a for (a, p), t in tallies.items() if p == point and not finished(link, t)]
        self._counted = min((tallies[a, point].batches for a in self.open), default=0)
        self._waiting: dict[int, dict[str, Tally]] = {}
        self.next = self._counted

    def wants_more(self) -> bool:
        return bool(self.open) and self.next < self._link.batches

    def urgency(self) -> tuple[int, int]:
        """Least first: the batches that are surely needed, and all points in step."""
        return self.next - self._counted, self.next

    def take(self, batch: int, counts: dict[str, Tally]) -> None:
        self._waiting[batch] = counts
        while self._counted in self._waiting:
            counts = self._waiting.pop(self._counted)
            for algorithm in list(self.open):
                key = algorithm, self.point
                if self._tallies[key].batches == self._counted:
                    self._tallies[key] = self._tallies[key].plus(counts[algorithm])
                if finished(self._link, self._tallies[key]):
                    self.open.remove(algorithm)
            self._counted += 1


def run(link: Link, tallies: Tallies, pool: Pool, report: Callable[[], None]) -> None:
    """Adds to `tallies` in place, and calls `report` about once a second."""
    queues = [_PointQueue(link, point, tallies) for point in dict.fromkeys(p for _, p in tallies)]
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
