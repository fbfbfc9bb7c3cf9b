"""What msnf itself costs, timed from outside: a run, two jobs, a resume and an analysis."""

import json
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from msnf.tables.display import TextTable

REFERENCE = Path(__file__).parents[1] / "results" / "reference-sifting"
SIFTING = ("solve", "instances/thesis", "--solver", "sifting")


def seconds_for(folder: Path, *arguments: object) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "msnf", *map(str, arguments)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def overhead_ms(folder: Path, name: str, *filters: object) -> float:
    """The whole command's time less the runs' own, per run. Start-up is included."""
    wall = seconds_for(folder, *SIFTING, "--jobs", 1, "-o", name, *filters)
    runs = [json.loads(line) for line in (folder / name / "runs.jsonl").read_text().splitlines()]
    inside = sum(run["build_seconds"] + run["solve_seconds"] for run in runs)
    return 1000 * (wall - inside) / len(runs)


def speedup(folder: Path) -> float:
    """One job against two, in turns so that drift in the machine cancels."""
    part = ("solve", "instances/thesis", "--nodes", 50, "--seeds", 1)
    seconds = {1: 0.0, 2: 0.0}
    for turn, jobs in enumerate((1, 2, 2, 1)):
        seconds[jobs] += seconds_for(folder, *part, "--jobs", jobs, "-o", f"turn-{turn}")
    return seconds[1] / seconds[2]


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows = [("generate the 3,480 instances (s)", seconds_for(folder, "generate", "thesis"))]
        stored = sum(path.stat().st_size for path in folder.rglob("*.npz"))
        shutil.copytree(REFERENCE, folder / "done", ignore=shutil.ignore_patterns("SEALED"))
        resumes = [seconds_for(folder, *SIFTING, "-o", "done") for _ in range(3)]
        rows += [
            ("their size on disk (MB)", stored / 2**20),
            ("added to a run, all sizes (ms)", overhead_ms(folder, "all", "--seeds", 1)),
            (
                "added to a run, 500 nodes (ms)",
                overhead_ms(folder, "500", "--seeds", 1, "--nodes", 500),
            ),
            ("two jobs against one, CBC at 50 nodes (×)", speedup(folder)),
            ("resume 6,960 finished runs (s)", statistics.median(resumes)),
            ("analyze them, with the report (s)", seconds_for(folder, "analyze", "done")),
            ("msnf --help (s)", statistics.median(seconds_for(folder, "--help") for _ in range(5))),
        ]
    cells = [[what, f"{value:.3g}"] for what, value in rows]
    print(TextTable("The harness", ["measure", "value"], cells).as_markdown())


if __name__ == "__main__":
    main()
