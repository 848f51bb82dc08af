"""ArduPilot's DataFlash format, as a `.bin` and as Mission Planner's text, read into tables.

The format describes itself, so this takes little code. It reads in one pass and keeps only the
wanted messages, where pymavlink's reader first indexes every message and differs between versions.
"""

import io
import re
import struct
from array import array
from collections.abc import Collection, Mapping, MutableSequence
from dataclasses import dataclass, field

import numpy as np

from hover_traversal_planner.files.logs.stream import CHUNK_BYTES
from hover_traversal_planner.files.table import MAX_LINE_LENGTH, NumberStyle
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import (
    FloatArray,
)
from hover_traversal_planner.model.text import text_lines

MARK = b"\xa3\x95"
TEXT_FORMAT_LINE = re.compile(r'^\W{0,3}FMT"?\s*([,;\t|])\s*"?\d+"?\s*\1', re.MULTILINE)
_FORMAT_ID, _FORMAT = 128, struct.Struct("<BB4s16s64s")
_HEADER_BYTES, _LONGEST_BYTES = 3, 255
_NUMPY_TYPES = "i1 u1 u1 i2 i2 u2 u2 i4 i4 i4 u4 u4 i8 u8 f2 f4 f8 S4 S16 S64 S64"
_TYPES = dict(zip("bBMhcHCieLIEqQgfdnNZa", _NUMPY_TYPES.split(), strict=True))
_SCALES = {"c": 0.01, "C": 0.01, "e": 0.01, "E": 0.01, "L": 1e-7}
_TEXT_TYPES = "nNZ"


@dataclass
class Messages:
    """The messages of one name, by column."""

    columns: dict[str, FloatArray] = field(default_factory=dict)
    """The numbers, in the units that the format gives them."""
    texts: dict[str, list[str]] = field(default_factory=dict)
    """The columns that hold text."""
    types: dict[str, str] = field(default_factory=dict)
    """The letter of each column's type."""


@dataclass
class Contents:
    """The wanted messages of a log."""

    messages: dict[str, Messages]
    damaged_places: int
    """A last message that is cut short, as by a loss of power, is not counted."""


def read_binary(file: io.BufferedReader, wanted: Mapping[str, Collection[str]]) -> Contents:
    """Return some columns of some messages of a `.bin`, stepping over any damage."""
    lengths = [0] * 256
    lengths[_FORMAT_ID] = _HEADER_BYTES + _FORMAT.size
    stores: list[bytearray | None] = [None] * 256
    layouts: dict[tuple[str, str, str], bytearray] = {}
    data, damaged, is_lost, has_gap = b"", 0, False, False
    while True:
        more = file.read(CHUNK_BYTES)
        data, at = data + more, 0
        # A message is believed only if another follows it, so a whole one must be in hand.
        end = len(data) - (_LONGEST_BYTES + len(MARK) if more else _HEADER_BYTES)
        while at < end:
            identity = data[at + 2]
            after = at + lengths[identity]
            is_chained = data.startswith(MARK, after) or not data[after : after + 2].strip(
                b"\0\xff\xa3"
            )
            if after == at or after > len(data) or not (data.startswith(MARK, at) and is_chained):
                found = data.find(MARK, at + 1)
                has_gap, at = has_gap or not is_lost, found if found >= 0 else max(end, at + 1)
                is_lost = True
                continue
            if is_lost:
                if has_gap:
                    damaged += 1
                is_lost = has_gap = False
            if (store := stores[identity]) is not None:
                store += data[at + _HEADER_BYTES : after]
            elif identity == _FORMAT_ID:
                number, length, *texts = _FORMAT.unpack_from(data, at + _HEADER_BYTES)
                name, letters, columns = map(_text, texts)
                if number != _FORMAT_ID and length >= _HEADER_BYTES:
                    is_read = name in wanted and _size(letters) == length - _HEADER_BYTES > 0
                    layout = name, letters, columns
                    lengths[number] = length
                    stores[number] = layouts.setdefault(layout, bytearray()) if is_read else None
            at = after
        if not more:
            break
        data = data[at:]
    messages = {}
    for name, letters, columns in sorted(layouts, key=lambda layout: len(layouts[layout])):
        if store := layouts.pop((name, letters, columns)):
            messages[name] = _unpacked(store, letters, columns.split(","), wanted[name])
    return Contents(messages, damaged)


def _text(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode("ascii", errors="replace")


def _size(letters: str) -> int:
    is_known = set(letters) <= set(_TYPES)
    return sum(np.dtype(_TYPES[letter]).itemsize for letter in letters) if is_known else 0


def _unpacked(store: bytearray, letters: str, names: list[str], keep: Collection[str]) -> Messages:
    layout = np.dtype([(f"f{index}", f"<{_TYPES[one]}") for index, one in enumerate(letters)])
    rows, messages = np.frombuffer(store, layout), Messages()
    for index, (name, letter) in enumerate(zip(names, letters, strict=False)):
        if name in keep and letter != "a":
            column, messages.types[name] = rows[f"f{index}"], letter
            if letter in _TEXT_TYPES:
                messages.texts[name] = [_text(raw) for raw in column.tolist()]
            else:
                with np.errstate(invalid="ignore"):
                    messages.columns[name] = column.astype(float) * _SCALES.get(letter, 1.0)
    return messages


def read_text_form(
    file: io.BufferedReader, delimiter: str, wanted: Mapping[str, Collection[str]]
) -> Contents:
    """Return some columns of some messages of a text log, leaving out any broken line."""
    layouts: dict[str, _TextLayout] = {}
    style = NumberStyle(["0,5" if delimiter != "," else "0.5"], comma_is_likely_decimal=False)
    damaged, is_last_broken = 0, False
    for line in text_lines(file, MAX_LINE_LENGTH):
        name = line[:12].partition(delimiter)[0].strip('" \t')
        if name != "FMT" and name not in layouts:
            continue
        cells = line.replace('"', "").split(delimiter)[1:]
        if name == "FMT":
            if len(cells) > 4 and (name := cells[2].strip()) in wanted and name not in layouts:
                names = re.findall(r"\w+", ",".join(cells[4:]))
                layouts[name] = _TextLayout.of(cells[3].strip(), names, wanted[name])
            continue
        layout = layouts[name]
        count = layout.cell_count
        if is_last_broken:
            damaged += 1
        is_last_broken = len(cells) < count
        # Only a message's text may hold the delimiter.
        is_last_broken |= name != "MSG" and any(map(str.strip, cells[count:]))
        if is_last_broken:
            continue
        for index, numbers in layout.numbers.values():
            numbers.append(_number(cells[index], style))
        for index, texts in layout.texts.values():
            texts.append(cells[index].strip())
    messages = {name: layout.messages() for name, layout in layouts.items()}
    found = {
        name: one
        for name, one in messages.items()
        if any(map(len, one.columns.values())) or any(one.texts.values())
    }
    return Contents(found, damaged)


@dataclass
class _TextLayout:
    """The lines of one message in a text log: the cell of each kept column, and its values."""

    cell_count: int
    numbers: dict[str, tuple[int, MutableSequence[float]]] = field(default_factory=dict)
    texts: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, letters: str, names: list[str], keep: Collection[str]) -> "_TextLayout":
        layout = cls(len(letters))
        for index, (name, letter) in enumerate(zip(names, letters, strict=False)):
            if name in keep and name not in layout.types:
                layout.types[name] = letter
                if letter in _TEXT_TYPES:
                    layout.texts[name] = index, []
                else:
                    layout.numbers[name] = index, array("d")
        return layout

    def messages(self) -> Messages:
        columns = {name: np.array(values) for name, (_, values) in self.numbers.items()}
        texts = {name: values for name, (_, values) in self.texts.items()}
        return Messages(columns, texts, self.types)


def _number(cell: str, style: NumberStyle) -> float:
    try:
        return float(cell)
    except ValueError:
        try:
            return style.read("", cell)
        except InputError:
            return float("nan")
