"""A disturbance over time, from a CSV file as a spreadsheet saves it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from math import isfinite
from pathlib import Path

from sailtrim._errors import InputError
from sailtrim._input.text import MIB, read_text

COLUMNS = ("time_s", "disturbance_1_nm", "disturbance_2_nm", "disturbance_3_nm")
MAX_BYTES = 32 * MIB

_HEADER_LINES = 50  # the header must come within this many lines
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d*)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)

_Cells = list[tuple[int, list[str]]]  # line number, and the four cells


def read_torque_csv(path: Path) -> list[list[float]]:
    """Rows of time [s] and three torques [N m], in rising order of time."""
    text = unicodedata.normalize("NFKC", read_text(path, MAX_BYTES)).replace("\u2212", "-")
    try:
        cells = _cells(text)
        decimal_mark = _decimal_mark(cells)
        rows: list[list[float]] = []
        for line, row in cells:
            rows.append(
                [_number(line, *cell, decimal_mark) for cell in zip(COLUMNS, row, strict=True)]
            )
            if len(rows) > 1 and rows[-1][0] <= rows[-2][0]:
                raise InputError(
                    f"line {line}: time_s must rise, but {row[0]} follows {rows[-2][0]:g}"
                )
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    return rows


def _simplified(name: str) -> str:
    """Letters and digits only, so that "Time (s)" is time_s."""
    return re.sub(r"[\W_]", "", name.casefold())


def _cells(text: str) -> _Cells:
    wanted, missing = [_simplified(column) for column in COLUMNS], list(COLUMNS)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for header in reader:
            names = [_simplified(name) for name in header]
            absent = [c for c, w in zip(COLUMNS, wanted, strict=True) if w not in names]
            missing = min(missing, absent, key=len)
            if not absent:
                if twice := [c for c, w in zip(COLUMNS, wanted, strict=True) if names.count(w) > 1]:
                    raise InputError(f"line {reader.line_num}: there are two columns {twice[0]}")
                numbered = ((reader.line_num, row) for row in reader)
                return _body(numbered, [names.index(name) for name in wanted], len(header))
            if reader.line_num > _HEADER_LINES:
                break
    lacking = f" (the nearest lacks {', '.join(missing)})" * (len(missing) < len(COLUMNS))
    raise InputError(
        f"no header row with the columns {', '.join(COLUMNS)}, in those units{lacking}"
    )


def _body(rows: Iterable[tuple[int, list[str]]], places: list[int], width: int) -> _Cells:
    cells = []
    for line, raw in rows:
        row = [cell.strip() for cell in raw]
        if not any(row) or row[0].startswith("#"):
            continue
        if any(row[width:]):
            raise InputError(
                f"line {line}: {len(row)} cells under {width} headings; "
                "with decimal commas, separate the cells by semicolons"
            )
        cells.append((line, [row[place] if place < len(row) else "" for place in places]))
    if not cells:
        raise InputError("no rows under the header")
    return cells


def _decimal_mark(cells: _Cells) -> str:
    """The file's decimal mark, from the cells that cannot be read as grouped thousands."""
    sure: dict[str, str] = {}
    unsure = ""
    for line, row in cells:
        for cell in row:
            mark = max(".,", key=cell.rfind)
            if mark not in cell:
                continue
            if not _GROUPED[mark].fullmatch(cell):
                sure.setdefault(mark, f"{cell!r} on line {line}")
            elif not unsure:
                unsure = f"line {line}: {cell!r}"
    if len(sure) == 2:
        raise InputError(f"both decimal points ({sure['.']}) and decimal commas ({sure[',']})")
    if unsure and not sure:
        raise InputError(
            f"{unsure} may be a decimal or grouped thousands; "
            "save without thousands separators, or with another number of decimals"
        )
    return next(iter(sure), ".")


def _number(line: int, column: str, cell: str, decimal_mark: str) -> float:
    group = "," if decimal_mark == "." else "."
    plain = re.sub(r"[ '\u2019]", "", cell) if _SPACED.fullmatch(cell) else cell
    if _GROUPED[group].fullmatch(plain.partition(decimal_mark)[0]):
        plain = plain.replace(group, "")
    plain = plain.replace(decimal_mark, ".")
    if not (_NUMBER.fullmatch(plain) and isfinite(float(plain))):
        found = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
        raise InputError(f"line {line}, {column}: {found}")
    return float(plain)
