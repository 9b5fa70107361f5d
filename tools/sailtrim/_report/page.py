"""What a command has to say, and its form as one self-contained HTML page."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from sailtrim._output import REPORT_FILE, write_whole


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: tuple[int, ...] = (0,)  # the others hold numbers


@dataclass(frozen=True)
class Picture:
    name: str  # of its file
    caption: str
    png: bytes


@dataclass
class Page:
    title: str
    description: str
    passed: bool
    verdict: str
    details: Sequence[str]
    tables: Sequence[Table]
    versions: Mapping[str, str]
    pictures: Sequence[Picture] = field(default_factory=list)


def write_page(folder: Path, page: Page) -> None:
    """Write the report, and each of its pictures as a file of its own too."""
    for picture in page.pictures:
        (folder / f"{picture.name}.png").write_bytes(picture.png)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    write_whole(folder / REPORT_FILE, template.render(page=page))


def numbers(values: Sequence[float], form: str, scale: float = 1.0) -> str:
    return ", ".join(format(value * scale, form) for value in values)
