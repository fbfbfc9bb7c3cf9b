"""A config: what to generate and how to solve it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from msnf.errors import InputError, check_version, quoted, suggest
from msnf.generators.congested import CongestedFamily
from msnf.generators.family import MOST_INSTANCES, Family, OneOrMore, Settings, Whole
from msnf.generators.thesis import ThesisFamily
from msnf.generators.thesis_parameters import RoleWeights
from msnf.solvers import solver_name
from msnf.tables.encodings import read_text
from msnf.tables.limits import MOST_CONFIG_BYTES
from msnf.tables.yaml_tree import LinedDict, LinedList, odd_spaces_blamed, parse_yaml

VERSION = 1
GENERATORS: dict[str, type[Family]] = {"thesis": ThesisFamily, "congested": CongestedFamily}
_PACKAGE = Path(__file__).parents[1]
_SIZE = re.compile(r"([0-9.]+)\s*(M|G|T)i?B?", re.IGNORECASE)


def megabytes(size: Any) -> float | None:
    """A size such as "8 GB", in megabytes. A bare number is megabytes already."""
    if size is None or isinstance(size, int | float):
        return size
    found = _SIZE.fullmatch(str(size).strip())
    try:
        return float(found[1]) * 1024 ** "MGT".index(found[2].upper()) if found else float(size)
    except (TypeError, ValueError):
        raise ValueError(
            f"{quoted(size)} is not a size. Write one such as 500 MB or 8 GB"
        ) from None


class SolveSettings(Settings):
    solver: OneOrMore[Annotated[str, BeforeValidator(lambda name: solver_name(str(name)))]] = (
        "cbc",
    )
    formulation: OneOrMore[Literal["thesis", "compact"]] = ("thesis",)
    mode: Literal["lp", "ip", "both"] = "both"
    time_limit: Annotated[float, Field(gt=0, le=10**8)] | None = None
    memory_limit: Annotated[Annotated[float, Field(ge=100)] | None, BeforeValidator(megabytes)] = (
        None
    )
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.0
    repeats: Annotated[Whole, Field(ge=1, le=1000)] = 1
    jobs: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    order_seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0

    def overridden(self, options: Mapping[str, Any]) -> "SolveSettings":
        """These settings with each command-line option that was given."""
        given = {name: value for name, value in options.items() if value not in (None, ())}
        try:
            return SolveSettings.model_validate(self.model_dump() | given)
        except ValidationError as error:
            fault = error.errors()[0]
            option = str(fault["loc"][0]).replace("_", "-")
            raise InputError(f"--{option}: {_cause(fault, SolveSettings)}") from None


class Config(Settings):
    name: str
    generate: Family
    solve: SolveSettings

    def instance_count(self) -> int:
        return self.generate.network_count() * self.generate.variant_count()

    def content(self) -> dict[str, Any]:
        """Every key with its value, defaults included, as plain data."""
        sections = {"generate": self.generate, "solve": self.solve}
        dumped = {name: section.model_dump(mode="json") for name, section in sections.items()}
        return {"version": VERSION, **dumped}


def shipped_configs() -> dict[str, Path]:
    """The configs inside the package or, in an editable install, beside it."""
    folder = next(
        path for root in (_PACKAGE, _PACKAGE.parent) if (path := root / "configs").is_dir()
    )
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_config(name_or_path: str) -> Config:
    path = Path(name_or_path)
    if not path.is_file():
        shipped = shipped_configs()
        if name_or_path not in shipped:
            cause = f"there is no such file or shipped config. {suggest(path.stem, shipped)}"
            raise InputError.at(name_or_path, None, cause)
        path = shipped[name_or_path]
    text = read_text(path, most=MOST_CONFIG_BYTES)
    with odd_spaces_blamed(text, path):
        return parse_config(parse_yaml(text, path), path.stem, path)


def parse_config(content: Any, name: str, source: Path) -> Config:
    if not isinstance(content, dict):
        cause = "a config is a mapping with the sections 'generate' and 'solve'"
        raise InputError.at(source, "line 1", cause)
    check_version(source, content.get("version", VERSION), VERSION)
    for key in content:
        if key not in ("version", "generate", "solve"):
            raise InputError.at(source, _place(content, [key]), _misplaced(key))
    generator = _section(content, "generate", source).get("generator", "thesis")
    if str(generator) not in GENERATORS:
        cause = f"there is no generator {quoted(generator)}. {suggest(str(generator), GENERATORS)}"
        raise InputError.at(source, _place(content, ["generate", "generator"]), cause)
    config = Config(
        name=name,
        generate=_validated(GENERATORS[generator], content, "generate", source),
        solve=_validated(SolveSettings, content, "solve", source),
    )
    if config.instance_count() > MOST_INSTANCES:
        cause = (
            f"{config.instance_count():,} instances are past the limit of {MOST_INSTANCES:,}. "
            "Use fewer seeds or sizes."
        )
        raise InputError.at(source, _place(content, ["generate"]), cause)
    return config


def _section(content: dict[str, Any], name: str, source: Path) -> dict[str, Any]:
    section = content.get(name) or {}
    if not isinstance(section, dict):
        cause = "this must be a section. Write its keys below it, indented."
        raise InputError.at(source, _place(content, [name]), cause)
    return {
        key: None if isinstance(value, str) and value.lower() in ("null", "none") else value
        for key, value in section.items()
        if value is not None
    }


def _validated(model: type[Settings], content: dict[str, Any], name: str, source: Path) -> Any:
    try:
        return model.model_validate(_section(content, name, source))
    except ValidationError as error:
        fault = error.errors()[0]
        place = _place(content, [name, *fault["loc"]])
        raise InputError.at(source, place, _cause(fault, model)) from None


def _place(content: Any, path: list[Any]) -> str:
    """The line of the deepest step of `path` that the file has, and the keys leading there."""
    line, keys = None, []
    for step in path:
        if isinstance(content, LinedDict) and str(step) in content:
            line, content = content.lines[str(step)], content[str(step)]
            keys.append(str(step))
        elif isinstance(content, LinedList) and step in range(len(content)):
            line, content = content.lines[step], content[step]
    return f"line {line}, {'.'.join(keys)}" if line else ".".join(map(str, path))


def _misplaced(key: str) -> str:
    generates = any(key in model.model_fields for model in GENERATORS.values())
    if generates or key in SolveSettings.model_fields:
        section = "generate" if generates else "solve"
        return f"this key belongs in the section {section!r}. Indent it under that."
    return f"there is no such key. {suggest(key, ('generate', 'solve', 'version'))}"


def _cause(fault: Mapping[str, Any], model: type[Settings]) -> str:
    kind, given, key = fault["type"], fault["input"], str(fault["loc"][0])
    if kind == "extra_forbidden":
        owner: type[Settings] = RoleWeights if len(fault["loc"]) > 1 else model
        other: type[Settings] = ThesisFamily if model is SolveSettings else SolveSettings
        if key in other.model_fields:
            return _misplaced(key)
        return f"there is no such key. {suggest(str(fault['loc'][-1]), owner.model_fields)}"
    if kind == "value_error":
        return str(fault["ctx"]["error"]).rstrip(".") + ("" if fault["msg"][-1] == "?" else ".")
    if kind == "literal_error":
        choices = re.findall(r"'(.*?)'", fault["ctx"]["expected"])
        return f"{quoted(given)} is not allowed. {suggest(str(given), choices)}"
    wanted = re.sub(r", unable to parse.*|, got a .*", "", fault["msg"]).removeprefix("Input ")
    if kind in ("missing", "too_long", "tuple_type"):
        wanted = "should be a list in square brackets, of the right length"
    default = model().model_dump(mode="json")[key]
    shown = "an empty value" if given is None else quoted(given)
    hint = "Leave the key out for none." if default is None else f"The default is {default}."
    return f"{shown} {wanted}. {hint}"
