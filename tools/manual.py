"""Writes the manual's outputs and pictures afresh, from the commands that stand above them."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
WIDTH, ROWS, FINDINGS = 118, 4, 3
EXAMPLE = re.compile(
    r"```sh\n(?P<commands>[^`]*)```\n\n```text\n(?P<output>[^`]*)```\n"
    r"(?:\n!\[[^\]]*\]\((?P<picture>\S+?)\))?"
)


def run(command, *more):
    words = [sys.executable, "-m", *shlex.split(command), *map(str, more)]
    environment = {**os.environ, "COLUMNS": str(WIDTH), "PYTHONUTF8": "1"}
    return subprocess.run(
        words, env=environment, check=True, capture_output=True, encoding="utf-8"
    ).stdout


def excerpt(output):
    """The top of the first table, and the first findings."""
    lines = [line.rstrip() for line in output.splitlines()]
    rule = next((n for n, line in enumerate(lines) if line.startswith("──")), None)
    table = []
    if rule is not None:
        rows = lines[rule + 1 : lines.index("", rule)]
        table = [*lines[rule - 1 : rule + 1], *rows[:ROWS], ""]
    findings = [line for line in lines if re.match(r"[-!?+] ", line)][:FINDINGS]
    wrapped = (
        textwrap.fill(line, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for line in findings
    )
    return "\n".join([*table, *wrapped]) + "\n"


def afresh(example):
    *before, command = example["commands"].splitlines()
    for earlier in before:
        run(earlier)
    if example["picture"]:
        run(command, "-o", DOCS / example["picture"], "--chart", 1)
    start, end = (at - example.start() for at in example.span("output"))
    return example[0][:start] + excerpt(run(command)) + example[0][end:]


def main(names):
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text(encoding="utf-8")
        if EXAMPLE.search(text) and (page.stem in names or not names):
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                for source in ((DOCS / "tutorial.md").read_text(encoding="utf-8"), text):
                    if code := re.search(r"```python\n(.*?)```", source, re.S):
                        exec(code[1], {})
                for saving in re.findall(r"^wearline .* --save .*", text, re.M):
                    run(saving)
                page.write_text(EXAMPLE.sub(afresh, text), encoding="utf-8")
                os.chdir(DOCS)


if __name__ == "__main__":
    main(sys.argv[1:])
