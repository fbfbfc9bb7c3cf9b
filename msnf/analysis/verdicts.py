"""Whether the thesis's conclusions hold in a method's runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from msnf.analysis.integrality import Integrality, share_text
from msnf.analysis.ratios import Effect
from msnf.errors import counted

THESIS_ALPHA = 0.10
HOLDS, FAILS, PARTLY, UNTESTED = "holds", "does not hold", "holds in part", "not tested"
INCONCLUSIVE = "inconclusive"

# The thesis's six questions: its conclusion, the tables that bear on it, and what it found.
_QUESTIONS = (
    ("Commodity-specific capacities do not change solution time.", (1,), "no effect"),
    ("Overall capacities do not change solution time.", (2,), "no effect"),
    ("Both capacities together make solving slower.", (3,), "slower"),
    ("Adding their sum as an overall capacity does not change solution time.", (4,), "no effect"),
    ("Tightening capacities does not change solution time.", (5, 6), "no effect"),
    ("Larger networks take longer.", (7,), "slower"),
)


@dataclass(frozen=True)
class Verdict:
    claim: str
    verdict: str
    evidence: tuple[str, ...]


def verdicts(effects: Sequence[Effect], found: Integrality) -> list[Verdict]:
    answers = [
        _on_times(claim, [e for e in effects if e.contrast.number in numbers], expected)
        for claim, numbers, expected in _QUESTIONS
    ]
    return [*answers, _on_integrality(found)]


def _on_times(claim: str, effects: list[Effect], expected: str) -> Verdict:
    tested = [effect for effect in effects if effect.finding]
    stopped = sum(effect.at_limit for effect in effects)
    if not tested and not stopped:
        return Verdict(claim, UNTESTED, ("The runs lack a side, or have too few networks.",))
    agreeing = sum(effect.finding == expected for effect in tested)
    verdict = HOLDS if agreeing == len(tested) else PARTLY if agreeing else FAILS
    # The runs that were stopped are the slowest, so they may be the effect that is missing.
    if any(effect.at_limit and effect.finding != "slower" for effect in effects):
        verdict = INCONCLUSIVE
    evidence = [f"{e.contrast.table}: {e.finding}, × {e.ratio}" for e in tested]
    significant = sum(effect.p_thesis < THESIS_ALPHA for effect in tested)
    evidence.append(f"The thesis's own test is significant in {significant} of {len(tested)}.")
    if stopped:
        evidence.append(f"Left out: {counted(stopped, 'run')} stopped at a limit.")
    return Verdict(claim, verdict, tuple(evidence))


def _on_integrality(found: Integrality) -> Verdict:
    claim = "The LP relaxations give whole flows."
    if not found.lps:
        return Verdict(claim, UNTESTED, ("No LP was solved to optimality.",))
    evidence = (
        f"Fractional LP flow: {share_text(found.fractional, found.lps)}",
        f"IP dearer than LP, both proven: {share_text(found.gaps, found.pairs)}",
    )
    return Verdict(claim, FAILS if found.gaps else PARTLY if found.fractional else HOLDS, evidence)
