"""Running a command, and watching how much memory it and its children hold."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil


def call_module(module: str, *arguments: object, seconds: float = 3600) -> dict[str, Any]:
    """The JSON that a module prints in a fresh process, with its peak `megabytes` added."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    process = psutil.Popen(command, stdout=subprocess.PIPE, env=os.environ | one_thread)
    deadline, peak = time.monotonic() + seconds, 0.0
    try:
        while process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree) / 2**20)
            time.sleep(0.1)
    finally:
        is_stopped = process.poll() is None
        if is_stopped:
            for member in [*process.children(recursive=True), process]:
                member.kill()
    output, _ = process.communicate()
    if is_stopped:
        return {"status": "time_limit", "seconds": seconds, "objective": None, "megabytes": peak}
    result = json.loads(output)
    return result | {"megabytes": max(peak, result["megabytes"])}


def report(**result: object) -> None:
    """Print a result for `call_module`, with the peaks that its sampling could miss."""
    peak = psutil.Process().memory_info().rss / 2**20
    with contextlib.suppress(OSError):
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    print(json.dumps(result | {"megabytes": peak}))
