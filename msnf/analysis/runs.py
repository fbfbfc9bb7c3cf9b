"""The records of one or more results folders, as one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from msnf.errors import InputError, warn
from msnf.experiment.journal import JOURNAL
from msnf.experiment.provenance import Environment, differences
from msnf.experiment.results import CONFIG, Results
from msnf.tables.encodings import read_text
from msnf.tables.limits import MOST_CONFIG_BYTES

# A network and its capacity variants. Levels and repeats are averaged within it.
NETWORK = ["commodities", "substitution", "nodes", "seed"]
PROVEN = ("optimal", "infeasible", "unbounded")
LIMITS = ("time_limit", "memory_limit")
SHORTEST_MS = 0.001  # The records' resolution, which keeps logarithms finite.
CLOCKS = {"cpu": "solver CPU time", "wall": "solver wall time", "total": "build and solve time"}


@dataclass(frozen=True)
class Source:
    name: str
    runs: int
    config: str | None
    environments: list[Environment]


@dataclass(frozen=True, eq=False)
class Runs:
    """`frame` has a row a record, plus `results`, `method` and `ms` on the chosen clock."""

    frame: pd.DataFrame
    sources: list[Source]
    mode: str
    clock: str

    @property
    def timed(self) -> pd.DataFrame:
        """The runs of the mode under analysis."""
        return self.frame[self.frame["mode"] == self.mode]

    @property
    def measure(self) -> str:
        return f"{self.mode.upper()}, {CLOCKS[self.clock]}"

    def mixed_timings(self) -> list[str]:
        found = differences(each for source in self.sources for each in source.environments)
        if (self.frame.groupby("method")["gap"].nunique() > 1).any():
            found.append("different IP gaps")
        if (self.frame.groupby(["method", *NETWORK])["arcs"].nunique() > 1).any():
            found.append("different networks under the same size and seed")
        return found


def load_runs(paths: Sequence[Path], mode: str | None = None, clock: str = "cpu") -> Runs:
    """`mode` defaults to the IP, or to the LP where there are no IP runs."""
    folders = list(
        {results_folder(path).resolve(): results_folder(path) for path in paths}.values()
    )
    frames, sources = [], []
    for folder, name in zip(folders, _short_names(folders), strict=True):
        results = Results(folder)
        if not results.records:
            raise InputError.at(folder, None, f"no runs in {JOURNAL}. Run `msnf solve` first.")
        rows = [record.model_dump(mode="json") for record in results.records]
        frames.append(pd.DataFrame(rows, dtype=object).assign(results=name))
        config = folder / CONFIG
        text = read_text(config, most=MOST_CONFIG_BYTES) if config.exists() else None
        sources.append(Source(name, len(rows), text, results.environments()))
    frame = _typed(pd.concat(frames, ignore_index=True))
    systems = {each.system for source in sources for each in source.environments}
    if clock == "cpu" and any(system.startswith("Windows") for system in systems):
        warn("Windows does not count the CPU time of a solver's process, so this uses wall time")
        clock = "wall"
    seconds = {
        "cpu": frame["cpu_seconds"],
        "wall": frame["solve_seconds"],
        "total": frame["build_seconds"] + frame["solve_seconds"],
    }
    frame = frame.assign(ms=1000 * seconds[clock], method=_method_names(frame))

    modes = set(frame["mode"])
    mode = mode or ("ip" if "ip" in modes else "lp")
    if mode not in modes:
        raise InputError.at(folders[0], None, f"there are no {mode.upper()} runs to analyze")
    runs = Runs(frame, sources, mode, clock)
    for difference in runs.mixed_timings():
        warn(f"these timings are mixed: they come from {difference}")
    return runs


def by_network(runs: pd.DataFrame) -> pd.DataFrame:
    """Each network's arcs and geometric mean time, over its runs solved to optimality.

    The log of an arithmetic mean would count noise against the side with more levels.
    """
    solved = runs[runs["status"] == "optimal"]
    logged = solved.assign(ms=np.log(solved["ms"].clip(lower=SHORTEST_MS)))
    means = logged.groupby(NETWORK, dropna=False)[["arcs", "ms"]].mean().astype(float)
    return means.assign(ms=np.exp(means["ms"]))


def family_name(commodities: int, relation: str) -> str:
    return f"{commodities}{relation_suffix(relation)}"


def relation_suffix(relation: str) -> str:
    """Nothing for the thesis's own relation."""
    return "" if relation in ("", "transitive") else f" ({relation})"


def results_folder(path: Path) -> Path:
    if not path.exists():
        raise InputError.at(path, None, "there is no such folder")
    return path.parent if path.name == JOURNAL else path


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    whole = ["commodities", "nodes", "arcs", "repeat", "seed", "commodity_level", "overall_level"]
    real = ["objective", "bound", "gap", "build_seconds", "solve_seconds", "cpu_seconds"]
    real += ["time_limit", "memory_limit"]
    types = dict.fromkeys(whole, "Int64") | dict.fromkeys(real, float) | {"integral": "boolean"}
    frame = frame.astype(types)
    # A record without a digest can only be matched with others by its name.
    frame["digest"] = frame["digest"].fillna(frame["instance"])
    frame["warnings"] = frame["warnings"].map(" ".join)
    for name in ("configuration", "substitution"):
        frame[name] = frame[name].fillna("")
    return frame


def _short_names(folders: list[Path]) -> list[str]:
    """Folder names without their paths, numbered where they would be the same."""
    names = [folder.resolve().name for folder in folders]
    return [
        f"{name} {names[: at + 1].count(name)}" if names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]


def _method_names(frame: pd.DataFrame) -> pd.Series:
    """Solver and formulation, and the folder too where two folders ran the same instances.

    Folders that hold different parts of a suite are pooled.
    """
    names = frame["solver"] + " on " + frame["formulation"]
    for _, runs in frame.groupby(names):
        slots = [
            set(zip(part["instance"], part["mode"], strict=True))
            for _, part in runs.groupby("results")
        ]
        if any(first & second for first, second in combinations(slots, 2)):
            names[runs.index] += " (" + runs["results"] + ")"
    return names
