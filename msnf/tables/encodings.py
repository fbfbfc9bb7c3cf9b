"""Bytes to text: the one place that knows about encodings."""

import codecs
import contextlib
import re
from collections.abc import Mapping
from pathlib import Path

from msnf.errors import InputError, listing, warn
from msnf.tables.limits import MOST_FILE_BYTES, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows's code pages, the most used first, and the old Mac one.
_CODE_PAGES = (
    *("cp1252", "cp1254", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp950"),
    *("cp1253", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman"),
)
_WORD = re.compile(r"[^\x00-@]+")
# A sign between letters, or half-width kana.
_ODD_INSIDE = re.compile(r"\w[^\w\x00-\x7f\s’–—]\w|[\uff61-\uff9f]")
_SAMPLE_BYTES = 200_000


def read_text(path: Path, encoding: str | None = None, most: int = MOST_FILE_BYTES) -> str:
    return decode_together({path: read_bytes(path, most)}, encoding)[path]


def decode_together(contents: Mapping[Path, bytes], encoding: str | None) -> dict[Path, str]:
    """Decode files that share names. `encoding` is for those that are not Unicode."""
    texts = {
        path: text
        for path, content in contents.items()
        if (text := _as_unicode(path, content)) is not None
    }
    legacy = {path: content for path, content in contents.items() if path not in texts}
    if legacy and encoding is None:
        encoding = _likeliest_code_page(b"\n".join(legacy.values()), "\n".join(texts.values()))
        words = _foreign_words(b"\n".join(legacy.values()).decode(encoding, "replace"))
        warn(
            f"{listing(legacy)}: not Unicode, so read as {encoding}, which gives "
            f"{listing(sorted(words), 3)}. If that looks wrong, save as UTF-8 or pass --encoding."
        )
    texts |= {path: _decoded(path, content, str(encoding)) for path, content in legacy.items()}
    return {path: text.lstrip("\ufeff").rstrip("\x1a") for path, text in texts.items()}


def _as_unicode(path: Path, content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return _decoded(path, content, encoding)
    if b"\0" in content:
        # Mostly-ASCII text in UTF-16 has a zero in every other byte.
        start = content[:2000]
        for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if start[offset::2].count(0) > len(start) / 4 > 4 * start[1 - offset :: 2].count(0):
                return _decoded(path, content, encoding)
        raise InputError.at(path, None, "this is not a text file")
    with contextlib.suppress(UnicodeDecodeError):
        return content.decode()
    # Text in a code page hardly ever passes for UTF-8, so this much of it means damage.
    text = content.decode(errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return _decoded(path, content, "utf-8") if good > 2 * bad else None


def _decoded(path: Path, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"these bytes are not {encoding}. Save the file as UTF-8."
        raise InputError.at(path, f"line {line}", cause) from None
    except (LookupError, ValueError):
        raise InputError(f"there is no text encoding {encoding!r}. Try cp1252.") from None


def _likeliest_code_page(content: bytes, known_text: str) -> str:
    """The page that best reproduces the names in `known_text`, and then looks most like text."""
    from charset_normalizer.md import mess_ratio

    lines = (line for line in content.splitlines() if not line.isascii())
    sample, known = b"\n".join(lines), _foreign_words(known_text)
    scores = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            text = sample.decode(page)[:_SAMPLE_BYTES]
            # Below 0.1 is clean, and the most used page needs only to be plausible.
            mess = page != _CODE_PAGES[0] and max(mess_ratio(text, maximum_threshold=1.0), 0.1)
            words = _foreign_words(text)
            scores[page] = (-len(words & known), sum(map(_is_garbled, words)), mess)
    return min(scores, key=scores.__getitem__)


def _is_garbled(word: str) -> bool:
    """Latin words are not all accents, and words of other scripts hold no Latin letters."""
    if _ODD_INSIDE.search(word):
        return True
    letters = [letter for letter in word if letter.isalpha()]
    latin = [letter for letter in letters if letter < "\u0250"]
    if len(latin) < len(letters):
        return bool(latin)
    return len(letters) > 3 and not any(letter.isascii() for letter in letters)


def _foreign_words(text: str) -> set[str]:
    return set() if text.isascii() else {word for word in _WORD.findall(text) if not word.isascii()}
