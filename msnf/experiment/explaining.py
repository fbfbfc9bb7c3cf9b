"""Explaining and saving one network's plan. The saving does not wait for the explaining."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from msnf.answers import Answer, saving
from msnf.answers.briefing import Briefing
from msnf.answers.prices import prices_of
from msnf.answers.shortfall import cause_of
from msnf.answers.substitution import saving_of
from msnf.experiment.single import worked_out
from msnf.solution import Solution
from msnf.solvers.interface import Stopwatch
from msnf.workers.pool import Pool

_SECONDS_BEFORE_SAVING = 1


def explained(pool: Pool, solution: Solution, seconds: float, output: Path | None) -> Briefing:
    """Where explaining takes a while, or is interrupted, the plan is first saved without it."""
    output = output if output and saving.can_hold(output, solution) else None
    with_saving = bool(output and saving.shows_saving(output))
    threads, watch = ThreadPoolExecutor(1), Stopwatch(seconds)
    parts = threads.submit(_parts, pool, solution, watch, with_saving) if seconds else None
    threads.shutdown(wait=False)
    briefing = Answer(solution, 0).briefing()
    if parts is not None:
        try:
            wait([parts], _SECONDS_BEFORE_SAVING)
        finally:
            if output and not parts.done():
                saving.save(output, briefing)
        try:
            briefing = replace(briefing, **parts.result())
        except KeyboardInterrupt as interrupt:
            if output:
                interrupt.add_note(f"{output} has the plan, but not its prices.")
            raise
    if output:
        saving.save(output, briefing)
    return briefing


def _parts(pool: Pool, solution: Solution, watch: Stopwatch, with_saving: bool) -> dict[str, Any]:
    if solution.flow is None:
        return {"cause": worked_out(pool, cause_of, solution, watch)}
    prices = worked_out(pool, prices_of, solution, watch)
    return {
        "prices": prices,
        "saving": worked_out(pool, saving_of, solution, watch) if with_saving else None,
    }
