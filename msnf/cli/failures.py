"""Turns bad input, warnings and interrupts into one line each and the right exit code."""

import errno
import io
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from msnf.errors import InputError, InputWarning

NO_OPTIMUM, BAD_INPUT, INTERRUPTED = 1, 2, 130


class PoliteGroup(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # A name must not crash an ASCII console.
                stream.reconfigure(errors="backslashreplace")
        try:
            with _warnings_shown(), _signals_as_interrupt():
                return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            _leave(INTERRUPTED, "\nInterrupted.", interrupt)
        except InputError as error:
            _leave(BAD_INPUT, f"error: {error}", error)
        except MemoryError as error:
            _leave(BAD_INPUT, "error: this input needs more memory than there is.", error)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise  # The reader has gone, as with `| head`. Click ends quietly.
            where = f"{error.filename}: " if error.filename else ""
            cause = (
                "this is a file, not a folder" if error.errno == errno.EEXIST else error.strerror
            )
            _leave(BAD_INPUT, f"error: {where}{cause or error}.", error)


def say(message: str) -> None:
    """Progress and advice go to standard error, clear of any progress bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def _leave(code: int, message: str, cause: BaseException) -> None:
    click.echo(" ".join([message, *getattr(cause, "__notes__", [])]), err=True)
    sys.exit(code)


@contextmanager
def _warnings_shown() -> Iterator[None]:
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Libraries' warnings are nothing a user can act on.
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        logging.disable()  # Nor are their logs: Dask logs tracebacks, even at exit.
        yield


@contextmanager
def _signals_as_interrupt() -> Iterator[None]:
    """SIGTERM cleans up as Ctrl-C does, and a second signal cannot cut that short."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM)

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
