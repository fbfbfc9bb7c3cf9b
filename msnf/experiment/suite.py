"""A suite on disk: one file an instance, and `suite.json` to list them."""

import hashlib
import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from threading import Event
from typing import Annotated, Any

from pydantic import BaseModel, Field, model_validator

from msnf.errors import InputError
from msnf.experiment.config import Config, parse_config
from msnf.experiment.locks import exclusive
from msnf.experiment.optima import Optima
from msnf.experiment.own_files import OwnFiles
from msnf.experiment.record import Instance, describe, without_folders
from msnf.experiment.stored import read_stored
from msnf.files import replacing, write_files
from msnf.formats import instance as instance_format
from msnf.generators.family import Family, Label
from msnf.network import Network
from msnf.tables.limits import read_bytes
from msnf.workers.machine import usable_cores

VERSION = 1
MANIFEST = "suite.json"
_MOST_THREADS = 4  # Each holds a network, and beyond this the disk sets the pace.
_Stem = Annotated[str, Field(pattern=r"^[\w][\w.-]*$")]


class Entry(Instance):
    stem: _Stem  # Of its file.
    flow_types: int
    file_hash: str
    optima: Optima = Field(default={})

    @model_validator(mode="before")
    @classmethod
    def _stored_under_its_name(cls, given: Any) -> Any:
        return {"stem": given.get("instance")} | given if isinstance(given, dict) else given


class _Manifest(BaseModel):
    name: str
    config: dict[str, Any]
    instances: list[Entry]


@dataclass(frozen=True)
class Suite:
    folder: Path
    config: Config
    entries: list[Entry]

    def path(self, entry: Entry) -> Path:
        return self.folder / f"{entry.stem}.npz"

    def content(self, instance: str) -> bytes:
        """The instance's file, provided that it is still the one that was planned."""
        entry = self._by_name[instance]
        content = read_bytes(self.path(entry))
        if _file_hash(content) != entry.file_hash:
            raise InputError.at(self.path(entry), None, "changed while its suite was running")
        return content

    @cached_property
    def _by_name(self) -> dict[str, Entry]:
        return {entry.instance: entry for entry in self.entries}


def is_suite(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def holds_other_suite(folder: Path, config: Config) -> bool:
    return is_suite(folder) and _listed(folder).config.source != config.source


def generate(config: Config, folder: Path, advance: Callable[[int], object]) -> Suite:
    """Write the config's instances, unless `folder` already holds exactly them."""
    with exclusive(folder):
        old = _old_suite(folder)
        if isinstance(config.source, OwnFiles):
            entries = _copy_files(config.source, folder, advance)
            _remove(old, but=entries)
        elif old and _is_reusable(old, config):
            entries = old.entries
            advance(len(entries))
        else:
            _remove(old)
            entries = _write_instances(config.source, folder, advance)
        manifest = {
            "version": VERSION,
            "name": config.name,
            "config": config.content(folder),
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
    manifest = read_stored(path, VERSION, _Manifest, "Run `msnf generate` again.")
    config = parse_config(manifest.config, Path(manifest.name).name, path)
    return Suite(folder, config, manifest.instances)


def _current(suite: Suite, entry: Entry) -> Entry:
    path = suite.path(entry)
    if not path.exists():
        raise InputError.at(path, None, "missing from its suite. Run `msnf generate` again.")
    content = read_bytes(path)
    if _file_hash(content) == entry.file_hash:
        return entry
    network = instance_format.decode(content, path)
    facts = describe(network, entry.instance, instance_format.digest(network))
    changes = facts.model_dump(exclude_defaults=True) | {"flow_types": len(network.flow_types)}
    return entry.model_copy(update=changes | {"file_hash": _file_hash(content)})


def _old_suite(folder: Path) -> Suite | None:
    try:
        return _listed(folder) if is_suite(folder) else None
    except InputError:
        return None


def _is_reusable(old: Suite, config: Config) -> bool:
    return old.config.source == config.source and all(
        (path := old.path(entry)).exists() and _file_hash(path.read_bytes()) == entry.file_hash
        for entry in old.entries
    )


def _remove(old: Suite | None, but: Sequence[Entry] = ()) -> None:
    if old:
        (old.folder / MANIFEST).unlink()
        for path in set(map(old.path, old.entries)) - set(map(old.path, but)):
            path.unlink(missing_ok=True)


def _stored(network: Network, label: Label, folder: Path, stem: str | None, **more: Any) -> Entry:
    """With no `stem`, the file is named after its content."""
    place = asdict(label)
    content, digest = instance_format.encode(network, place if stem else None)
    with replacing(folder / f"{stem or digest}.npz") as scratch:
        scratch.write_bytes(content)
    facts = describe(network, label.name, digest, place).model_dump() | more
    types = len(network.flow_types)
    return Entry(**facts, stem=stem or digest, flow_types=types, file_hash=_file_hash(content))


def _copy_files(files: OwnFiles, folder: Path, advance: Callable[[int], object]) -> list[Entry]:
    """Each is read once, and its runs then travel like those of any other instance."""
    entries = []
    for file in files.read():
        warnings = tuple(map(without_folders, file.network.warnings))
        more = {"warnings": warnings, "optima": file.optima}
        entries.append(_stored(file.network, Label(file.name), folder, None, **more))
        advance(1)
    return entries


def _write_instances(family: Family, folder: Path, advance: Callable[[int], object]) -> list[Entry]:
    stopped = Event()

    def write_variants(key: tuple[int, ...]) -> list[Entry]:
        entries = []
        for label, network in family.instances(*key):
            if stopped.is_set():
                break
            entries.append(_stored(network, label, folder, label.name))
            advance(1)
        return entries

    # Threads suffice, since zlib, hashlib and NumPy all release the interpreter.
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        try:
            networks = pool.map(write_variants, product(*family.axes()))
            return [entry for variants in networks for entry in variants]
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)


def _file_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
