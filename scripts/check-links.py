#!/usr/bin/env python3
"""Checks that each relative link in the Markdown files leads to a file, and to a heading in it."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SKIPPED = {"build", "node_modules"}
CODE = re.compile(r"^ *```.*?^ *```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")


def prose(page: Path) -> str:
    return CODE.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page: Path) -> Iterator[str]:
    for link in LINK.findall(re.sub(r"`[^`]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.is_file() and anchor not in anchors(target)):
            yield link


def main() -> int:
    pages = [page for page in ROOT.rglob("*.md") if page.relative_to(ROOT).parts[0] not in SKIPPED]
    dead = [f"{page.relative_to(ROOT)}: {link} leads nowhere"
            for page in pages for link in dead_links(page)]
    print("\n".join(dead) or f"the links of {len(pages)} pages are alive")
    return bool(dead)


if __name__ == "__main__":
    sys.exit(main())
