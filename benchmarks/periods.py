"""How long lanes and dated amounts take to read and expand, and how that grows."""

import random
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import msnf
from benchmarks.processes import call_module, report
from msnf.formulations.expansion import Expansion
from msnf.tables.display import TextTable

PORTS, WEEKS, TYPES, LANES_PER_PORT = (100, 1000), 52, 6, 8


def write_tables(folder: Path, ports: int) -> None:
    draw = random.Random(1)
    lanes = [
        f"P{port},P{other},{draw.randint(50, 900)},{draw.randint(100, 900)},{draw.randint(1, 4)}"
        for port in range(ports)
        for other in {(port + 1) % ports, *draw.sample(range(ports), LANES_PER_PORT - 1)} - {port}
    ]
    amounts = [
        f"P{port},T{kind},{week}," + draw.choice(["{},,", ",{},2000"]).format(draw.randint(1, 60))
        for port in range(ports)
        for kind in range(TYPES)
        for week in range(1, WEEKS + 1)
    ]
    (folder / "arcs.csv").write_text("\n".join(["from,to,cost,capacity,duration", *lanes]))
    header = "node,commodity,week,supply,demand,shortage_cost"
    (folder / "nodes.csv").write_text("\n".join([header, *amounts]))


def time_expanding(folder: str) -> None:
    read, seconds = msnf.read, []
    for _ in range(3):
        started = time.perf_counter()
        arcs = len(Expansion(read(folder)).plain.tail)
        seconds.append(time.perf_counter() - started)
    report(seconds=statistics.median(seconds), arcs=arcs)


def main() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        for ports in PORTS:
            write_tables(Path(folder), ports)
            found = call_module("benchmarks.periods", folder)
            figures = f"{found['arcs']:,}", f"{found['seconds']:.2f}", f"{found['megabytes']:.0f}"
            rows.append([f"{ports:,}", *figures])
    title = f"Reading and expanding {WEEKS} weeks of {TYPES} types"
    print(TextTable(title, ["ports", "arcs, expanded", "s", "MB"], rows).as_markdown())


if __name__ == "__main__":
    time_expanding(sys.argv[1]) if sys.argv[1:] else main()
