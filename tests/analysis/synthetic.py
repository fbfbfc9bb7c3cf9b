"""Invented journals with known times."""

import json
from pathlib import Path


def run(configuration, ms, *, nodes=10, seed=1, levels=(None, None), **changes):
    name = f"n{nodes}-s{seed}-{configuration}-{levels}"
    return {
        "instance": name,
        "commodities": 2,
        "nodes": nodes,
        "arcs": nodes * (nodes - 1),
        "seed": seed,
        "configuration": configuration,
        "commodity_level": levels[0],
        "overall_level": levels[1],
        "solver": "cbc",
        "formulation": "thesis",
        "mode": "ip",
        "status": "optimal",
        "objective": 100,
        "bound": 100,
        "integral": True,
        "build_seconds": 1,
        "solve_seconds": ms / 500,
        "cpu_seconds": ms / 1000,
    } | changes


def results(folder, runs):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "runs.jsonl").write_text("".join(json.dumps(run) + "\n" for run in runs))
    return Path(folder)
