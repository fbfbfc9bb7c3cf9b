"""Choosing between this machine and a cluster."""

from msnf.errors import InputError
from msnf.workers.local import LocalPool
from msnf.workers.pool import Pool


def open_pool(scheduler: str | None, jobs: int | None) -> Pool:
    if scheduler is None:
        return LocalPool(jobs or 1)
    try:
        from msnf.workers.cluster import ClusterPool
    except ModuleNotFoundError:
        remedy = 'In msnf\'s folder, run: pip install ".[cluster]"'
        raise InputError(f"--scheduler needs Dask distributed. {remedy}") from None
    return ClusterPool(scheduler, jobs)
