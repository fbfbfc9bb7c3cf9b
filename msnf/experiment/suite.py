"""A suite on disk: one file an instance, and `suite.json` to list them."""

import hashlib
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from threading import Event
from typing import Any

from pydantic import Field, TypeAdapter

from msnf.errors import InputError, check_version
from msnf.experiment.config import Config, parse_config
from msnf.experiment.locks import exclusive
from msnf.experiment.record import Instance, describe
from msnf.files import replacing, write_files
from msnf.formats import instance as instance_format
from msnf.tables.limits import read_bytes
from msnf.workers.machine import usable_cores

VERSION = 1
MANIFEST = "suite.json"
_MOST_THREADS = 4  # Each holds a network, and beyond this the disk sets the pace.


class Entry(Instance):
    instance: str = Field(pattern=r"^[\w][\w.-]*$")  # Also the file's stem.
    flow_types: int
    file_hash: str


@dataclass(frozen=True)
class Suite:
    folder: Path
    config: Config
    entries: list[Entry]

    def path(self, instance: str) -> Path:
        return self.folder / f"{instance}.npz"

    def content(self, instance: str) -> bytes:
        """The instance's file, provided that it is still the one that was planned."""
        content = read_bytes(self.path(instance))
        if _file_hash(content) != self._file_hashes[instance]:
            raise InputError.at(self.path(instance), None, "changed while its suite was running")
        return content

    @cached_property
    def _file_hashes(self) -> dict[str, str]:
        return {entry.instance: entry.file_hash for entry in self.entries}


def is_suite(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def holds_other_suite(folder: Path, config: Config) -> bool:
    return is_suite(folder) and _listed(folder).config.generate != config.generate


def generate(config: Config, folder: Path, advance: Callable[[int], object]) -> Suite:
    """Write the config's instances, unless `folder` already holds exactly them."""
    with exclusive(folder):
        entries = _reusable_entries(config, folder)
        if entries is None:
            entries = _write_instances(config, folder, advance)
        else:
            advance(len(entries))
        manifest = {
            "version": VERSION,
            "name": config.name,
            "config": config.content(),
            "instances": [entry.model_dump() for entry in entries],
        }
        write_files({folder / MANIFEST: json.dumps(manifest, indent=1)})
    return Suite(folder, config, entries)


def open_suite(folder: Path) -> Suite:
    """The suite as its files are now: one that was replaced is described anew."""
    listed = _listed(folder)
    return Suite(folder, listed.config, [_current(listed, entry) for entry in listed.entries])


def _listed(folder: Path) -> Suite:
    path = folder / MANIFEST
    content = read_bytes(path)
    try:
        manifest: Any = json.loads(content)
        version = manifest["version"]
        if version == VERSION:
            entries = TypeAdapter(list[Entry]).validate_python(manifest["instances"])
            name, config = Path(manifest["name"]).name, manifest["config"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError.at(path, None, "damaged. Run `msnf generate` again.") from None
    check_version(path, version, VERSION)
    return Suite(folder, parse_config(config, name, path), entries)


def _current(suite: Suite, entry: Entry) -> Entry:
    path = suite.path(entry.instance)
    if not path.exists():
        raise InputError.at(path, None, "missing from its suite. Run `msnf generate` again.")
    content = read_bytes(path)
    if _file_hash(content) == entry.file_hash:
        return entry
    network = instance_format.decode(content, path)
    facts = describe(network, entry.instance, instance_format.digest(network))
    changes = facts.model_dump(exclude_none=True) | {"flow_types": len(network.flow_types)}
    return entry.model_copy(update=changes | {"file_hash": _file_hash(content)})


def _reusable_entries(config: Config, folder: Path) -> list[Entry] | None:
    """The entries of an intact suite made with these parameters. Any other suite is removed."""
    if not is_suite(folder):
        return None
    try:
        old = _listed(folder)
    except InputError:
        return None
    if old.config.generate == config.generate and all(
        (path := old.path(entry.instance)).exists()
        and _file_hash(path.read_bytes()) == entry.file_hash
        for entry in old.entries
    ):
        return old.entries
    (folder / MANIFEST).unlink()
    for entry in old.entries:
        old.path(entry.instance).unlink(missing_ok=True)
    return None


def _write_instances(config: Config, folder: Path, advance: Callable[[int], object]) -> list[Entry]:
    stopped, suite = Event(), Suite(folder, config, [])

    def write_variants(key: tuple[int, ...]) -> list[Entry]:
        entries = []
        for label, network in config.generate.instances(*key):
            if stopped.is_set():
                break
            place = asdict(label)
            content, digest = instance_format.encode(network, place)
            with replacing(suite.path(label.name)) as scratch:
                scratch.write_bytes(content)
            facts = describe(network, label.name, digest, place).model_dump()
            types = len(network.flow_types)
            entries.append(Entry(**facts, flow_types=types, file_hash=_file_hash(content)))
            advance(1)
        return entries

    # Threads suffice, since zlib, hashlib and NumPy all release the interpreter.
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        try:
            networks = pool.map(write_variants, product(*config.generate.axes()))
            return [entry for variants in networks for entry in variants]
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)


def _file_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
