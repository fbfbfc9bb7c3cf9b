"""Turns bad input, warnings and interrupts into one line each and the right exit code."""

import errno
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import click

from msnf.cli.streams import safe_streams
from msnf.errors import InputError, InputWarning, counted

NO_OPTIMUM, BAD_INPUT, INTERRUPTED = 1, 2, 130
_SHOWN, STRICT = "msnf.warnings", "msnf.strict"  # Keys of the context's `meta`.


class PoliteGroup(click.Group):
    def invoke(self, ctx: click.Context) -> None:
        with safe_streams():
            self._invoke_politely(ctx)

    def _invoke_politely(self, ctx: click.Context) -> None:
        """A command returns its exit code, or nothing."""
        try:
            with _warnings_shown(ctx), _signals_as_interrupt():
                code = super().invoke(ctx)
                stop_if_strict()
            sys.exit(code)
        except KeyboardInterrupt as interrupt:
            _leave(INTERRUPTED, "\nInterrupted.", interrupt)
        except InputError as error:
            _leave(BAD_INPUT, f"error: {error}", error)
        except MemoryError as error:
            _leave(BAD_INPUT, "error: this input needs more memory than there is.", error)
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            cause = (
                "this is a file, not a folder" if error.errno == errno.EEXIST else error.strerror
            )
            _leave(BAD_INPUT, f"error: {where}{cause or error}.", error)


def say(message: str) -> None:
    """Progress and advice go to standard error, clear of any progress bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)
    sys.stderr.flush()


def _leave(code: int, message: str, cause: BaseException) -> None:
    click.echo(" ".join([message, *getattr(cause, "__notes__", [])]), err=True)
    sys.exit(code)


def stop_if_strict() -> None:
    meta = click.get_current_context().meta
    if meta.get(STRICT) and meta[_SHOWN]:
        raise InputError(f"stopped by --strict, after {counted(len(meta[_SHOWN]), 'warning')}.")


@contextmanager
def held_warnings() -> Iterator[None]:
    """For warnings that the answer will show: a terminal need not have them twice."""
    shown = click.get_current_context().meta[_SHOWN]
    with warnings.catch_warnings(record=True) as held:
        try:
            yield
        except BaseException:
            for warning in held:
                _show(shown, warning.message)
            raise
    shown.update(str(warning.message) for warning in held)


def _show(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        say(f"warning: {message}")


@contextmanager
def _warnings_shown(ctx: click.Context) -> Iterator[None]:
    ctx.meta[_SHOWN] = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Libraries' warnings are nothing a user can act on.
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = partial(_show, ctx.meta[_SHOWN])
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
