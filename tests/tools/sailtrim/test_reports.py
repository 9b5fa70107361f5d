import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from support import cli

pytestmark = pytest.mark.requirement("R14")

HOSTILE = "=1+1 <script>alert(1)</script> [/bold] $\\frac$ {{ 7*7 }}"


class Outline(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(dict(attributes).get("id", tag))
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    "command",
    [("run",), ("compare", "--controller", "dwell"), ("profile",), ("campaign", "--runs", 1)],
    ids=lambda words: words[0],
)
def test_a_report_stands_alone_with_its_verdict_first_and_text_as_text(command):
    Path("s.toml").write_text(f"extends = 'cruise'\nname = '{HOSTILE}'\ndescription = '{HOSTILE}!'")
    result = cli(command[0], "s.toml", *command[1:], "--duration", 300, "--out", "out")
    assert result.exit_code == 0 and HOSTILE in re.sub(r"\s+", " ", result.stdout)
    page = Outline(Path("out/report.html").read_text())
    assert page.tags[page.tags.index("body") + 1] == "verdict"
    assert page.tags.index("table") < page.tags.index("img") and "script" not in page.tags
    assert all(link.startswith("data:image/png") for link in page.links)
    assert f"{HOSTILE}!" in page.text
    if command[0] == "campaign":
        with open("out/cases.csv", newline="") as file:
            assert next(csv.DictReader(file))["scenario"] == f"'{HOSTILE}"
