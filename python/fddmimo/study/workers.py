# SPDX-License-Identifier: GPL-3.0-or-later
"""Where tasks run: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any

from .._optional import optional_import
from .experiments import Experiment, Record

Job = tuple[Experiment, int, int]  # with the seed and the drop's number
Finished = Generator[tuple[Job, list[Record]], None, None]


def _run(job: Job) -> list[Record]:
    experiment, seed, number = job
    return experiment.run(seed, number)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides

    def end_with_parent() -> None:
        parent: Any = multiprocessing.parent_process()
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def run_locally(jobs: Sequence[Job], workers: int) -> Finished:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the workers, which already fill the cores
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, context, _start_worker)
    try:
        futures = {pool.submit(_run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BaseException as error:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        if isinstance(error, BrokenProcessPool):
            raise ValueError("a worker died; run the same command again to resume") from error
        raise
    finally:
        pool.shutdown()


def run_on_dask(jobs: Sequence[Job], scheduler: str) -> Finished:
    distributed = optional_import("distributed", "--scheduler")
    with distributed.Client(scheduler, timeout=15) as client:
        futures = {client.submit(partial(_run, job), pure=False): job for job in jobs}
        for future in distributed.as_completed(futures):
            yield futures[future], future.result()
