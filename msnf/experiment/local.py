"""Runs on this machine: a worker a job, each watched by a thread."""

import queue
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from msnf.experiment.execution import Measured, measure
from msnf.experiment.record import Run
from msnf.experiment.worker import Worker


def run_locally(
    runs: Sequence[Run], content_of: Callable[[Run], bytes], jobs: int
) -> Generator[Measured, None, None]:
    """Yield each run as it ends. Closing the generator ends every process at once."""
    workers = [Worker() for _ in range(jobs)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def measured(run: Run) -> Measured:
        worker = idle.get()
        try:
            return measure(worker, run, content_of(run))
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(measured, run) for run in runs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()
        pool.shutdown()
