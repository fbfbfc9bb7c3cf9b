"""What to say of the parts of an input that msnf does not read."""

import re
from collections.abc import Mapping, Sequence

from msnf.errors import listing, quoted, warn

# Words that show a part to change the problem, and what msnf would have to model for it.
_UNMODELLED = {
    "fixed charges": re.compile(r"fixed|set.?up|open(ing)?.?(cost|fee)"),
    "gains and losses": re.compile(r"gain|loss|yield|amplitude|multiplier|efficiency|leak|shrink"),
    "shelf life": re.compile(r"shelf|expir|perish"),
}
_WEIGHTY = re.compile(
    r"cost|price|fee|toll|penalt|capacit|limit|supply|demand|period|date|\b(min|max)"
)
_NUMBER = re.compile(r"[-+(]?[$€£¥₺₹]?\s*[0-9][0-9.,\s]*[%)$€£¥₺₹]?")


def warn_of_ignored(source: object, what: str, parts: Mapping[str, Sequence[object]]) -> None:
    """`parts` has the name of each ignored column or attribute, and some of its values."""
    if not parts:
        return
    message = f"{source}: ignoring unknown {what}: {listing(map(quoted, parts), 10)}"
    weighty = [name for name, values in parts.items() if _may_count(name, values)]
    if weighty:
        message += f". The cost leaves out {listing(map(quoted, weighty), 10)}"
    lacking = [
        feature
        for feature, words in _UNMODELLED.items()
        if any(words.search(name.casefold()) for name in weighty)
    ]
    warn(f"{message}: msnf does not model {' or '.join(lacking)}" if lacking else message)


def _may_count(name: str, values: Sequence[object]) -> bool:
    if any(words.search(name.casefold()) for words in (_WEIGHTY, *_UNMODELLED.values())):
        return True
    return any(_NUMBER.fullmatch(str(value)[:40]) for value in values[:100])
