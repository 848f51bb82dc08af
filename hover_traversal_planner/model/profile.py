"""The YAML form of a vehicle. The dataclasses are the schema: their fields are its keys."""

import dataclasses
import difflib
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import UnionType
from typing import Any, Generic, SupportsFloat, TypeVar, get_args, get_origin, get_type_hints

import yaml

from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.firmware import Parameters
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.text import read_text

FORMAT_VERSION = 3
READABLE_VERSIONS = ("1", "2", "3")
"""Each version only adds optional keys, so one schema reads them all.

A release that knows only an earlier one then refuses a new profile for its version, not for a key.
"""
MAX_PROFILE_MB = 1
MAX_TOKENS = 5000
MAX_NESTING = 20
"""A real profile has under a fifth of those tokens, and four levels."""
BUILT_IN_FOLDER = Path(__file__).parent / "profiles"

Section = TypeVar("Section")


@dataclasses.dataclass(frozen=True)
class StoredProfile(Generic[Section]):
    """A profile as its file has it."""

    content: Section
    version: int
    notes: str
    """The file's comments, as one line."""


def built_in_names() -> list[str]:
    """Return the names of the profiles that ship with the package."""
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.yaml"))


def locate(name_or_path: FileName) -> Path:
    """Return the file of a profile."""
    if name_or_path in built_in_names():
        return BUILT_IN_FOLDER / f"{os.fspath(name_or_path)}.yaml"
    path = user_path(name_or_path)
    if not os.fspath(name_or_path) or not os.path.exists(path):
        raise InputError(
            f"vehicle {os.fspath(name_or_path)!r} is neither a file nor a built-in profile "
            f"({', '.join(built_in_names())})"
        )
    return path


def load(schema: type[Section], name_or_path: FileName) -> StoredProfile[Section]:
    """Read a profile into its dataclass."""
    path = locate(name_or_path)
    try:
        text = read_text(path, MAX_PROFILE_MB)
        document = _parse(text)
        if not isinstance(document, dict):
            raise InputError("this is not a vehicle profile: it holds no keys")
        version = document.pop("format_version", "missing")
        if version not in READABLE_VERSIONS:
            raise InputError(
                f"format_version is {quoted(version)}; "
                f"this release reads versions {READABLE_VERSIONS[0]} to {READABLE_VERSIONS[-1]}"
            )
        section: Section = _build_section(schema, document, "")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    comments = (line.strip("# ") for line in text.split("\n") if line.startswith("#"))
    return StoredProfile(section, int(version), " ".join(comments))


def dump(section: object, notes: Iterable[str] = ()) -> str:
    """Return a profile as YAML, under comments that hold some notes."""
    printable = ("".join(char if char.isprintable() else "?" for char in note) for note in notes)
    comments = "".join(f"# {line}\n" for note in printable for line in textwrap.wrap(note, 98))
    document = {"format_version": FORMAT_VERSION, **_plain_section(section)}
    return comments + yaml.dump(document, Dumper=_Dumper, sort_keys=False, width=100)


class _Dumper(yaml.SafeDumper):
    """Writes a list of numbers on one line, and all else in blocks."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, isinstance(sequence[0], float))


def _plain_section(section: object) -> dict[str, object]:
    assert dataclasses.is_dataclass(section)
    given = ((field.name, getattr(section, field.name)) for field in dataclasses.fields(section))
    return {name: _plain(item) for name, item in given if item is not None and item != ()}


def _plain(value: object) -> object:
    if dataclasses.is_dataclass(value):
        return _plain_section(value)
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, SupportsFloat) and not isinstance(value, bool):
        return float(value)
    return value


class _Loader(yaml.BaseLoader):
    """Leaves every scalar as text for the schema to read, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        seen = set()
        for key, _ in node.value:
            if key.value in seen:
                raise InputError(f"line {key.start_mark.line + 1}: {quoted(key.value)} is repeated")
            seen.add(key.value)
        return mapping


def _parse(text: str) -> object:
    text = text.replace("\xa0", " ").expandtabs(2)
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, _Loader)):
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if depth > MAX_NESTING or count > MAX_TOKENS:
                raise InputError("this is not a vehicle profile: it is too long or too deep")
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _build(kind: Any, found: object, where: str) -> object:
    if isinstance(kind, UnionType):
        return None if found in ("", "null", "~") else _build(get_args(kind)[0], found, where)
    if dataclasses.is_dataclass(kind) or kind is Parameters:
        if not isinstance(found, dict):
            raise InputError(f"{where} is {quoted(found)}; it must be a section with keys")
        if kind is not Parameters:
            return _build_section(kind, found, f"{where}.")
        return Parameters({key: _number(item, f"{where}.{key}") for key, item in found.items()})
    if get_origin(kind) is tuple:
        if not isinstance(found, list):
            raise InputError(f"{where} is {quoted(found)}; it must be a list")
        return tuple(_build(get_args(kind)[0], item, where) for item in found)
    if kind is not str:
        return _number(found, where)
    if not isinstance(found, str):
        raise InputError(f"{where} is {quoted(found)}; it must be text")
    return found


def _number(found: object, where: str) -> float:
    if isinstance(found, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", found):
        return float(found)
    raise InputError(
        f"{where} is {quoted(found)}; it must be a finite number, with a point for decimals"
    )


def _build_section(schema: Any, found: dict[str, object], prefix: str) -> Any:
    kinds = get_type_hints(schema)
    for key in found:
        if key not in kinds:
            close = difflib.get_close_matches(key.lower(), kinds, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(kinds)}"
            raise InputError(f"key {quoted(prefix + key, 80)} is unknown; {hint}")
    for field in dataclasses.fields(schema):
        is_required = field.default is field.default_factory is dataclasses.MISSING
        if is_required and field.name not in found:
            raise InputError(f"{prefix}{field.name} is missing")
    values = {key: _build(kinds[key], item, prefix + key) for key, item in found.items()}
    try:
        return schema(**values)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
