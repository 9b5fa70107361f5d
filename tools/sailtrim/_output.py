"""Output folders, and the files that every command writes in the same way."""

import csv
import io
import json
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path
from platform import python_version
from typing import Any

from sailtrim._errors import InputError

REPORT_FILE = "report.html"
SUMMARY_FILE = "summary.json"
FORMAT_VERSION = 1


def default_folder(*words: str) -> Path:
    """A new folder under `runs`, named by these words, and numbered if the name is taken."""
    stem = re.sub(r"[^\w-]+", "_", "-".join(words))[:80]
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            if Path("runs").is_dir():
                continue
            raise InputError("runs: is a file; name a folder with --out") from None
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}; name a folder with --out") from None
        return folder
    raise AssertionError


def claim_folder(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Make room for files of these names. Other files in the folder are never touched."""
    try:
        taken = [folder / name for name in names if (folder / name).exists()]
        if taken and not overwrite:
            raise InputError(
                f"{folder}: already holds {taken[0].relative_to(folder)}; "
                "choose another --out, or pass --overwrite"
            )
        if taken and not (folder / SUMMARY_FILE).exists():
            raise InputError(f"{folder}: holds {taken[0].name}, but is no earlier run's folder")
        for path in taken:
            path.unlink()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder ({error.strerror})") from None


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one move, so that a kill leaves the old one or the new one."""
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(text, "utf-8", errors="replace", newline="")
    draft.replace(path)


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_whole(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if _is_formula(cell) else cell for cell in row] for row in rows
    )
    return out.getvalue()


def _is_formula(cell: Any) -> bool:
    return isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
    )


@cache
def versions(solver: str) -> dict[str, str]:
    packages = ("sailtrim", "numpy", "scipy", solver)
    return {"python": python_version()} | {name: metadata.version(name) for name in packages}
