#!/usr/bin/env python3
"""Fails on an include that points up the layers of layers.txt, or into a folder's private parts.

Usage: check-layers.py [ROOT]
"""

import re
import sys
from pathlib import Path, PurePosixPath
from typing import Iterator, Optional

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')
PRIVATE_HEADER = "state.h"


class Layers:
    def __init__(self, text: str) -> None:
        self.folders: list[str] = []
        self.homes: dict[str, str] = {}  # of the headers at a top level
        for word in re.sub(r"#.*", "", text).split():
            if word.endswith("/"):
                self.folders.append(word.rstrip("/"))
            else:
                self.homes[f"{top_of(self.folders[-1])}/{word}"] = self.folders[-1]
        self.tops = list(dict.fromkeys(map(top_of, self.folders)))

    def folder_of(self, file: str) -> Optional[str]:
        folder = self.homes.get(file, str(PurePosixPath(file).parent))
        return folder if folder in self.folders else None

    def objection(self, file: str, header: str) -> Optional[str]:
        own, other = self.folder_of(file), self.folder_of(header)
        if own is None or other is None:
            return "is in no folder of layers.txt"
        if self.folders.index(other) > self.folders.index(own):
            return f"points up, from {own} to {other}"
        if top_of(header) != top_of(file) and header.count("/") > 1:
            return f"is private to {top_of(header)}"
        if other != own and PurePosixPath(header).name == PRIVATE_HEADER:
            return f"is private to {other}"
        return None


def top_of(path: str) -> str:
    return path.split("/")[0]


def check_file(layers: Layers, root: Path, path: Path) -> Iterator[str]:
    file = path.relative_to(root).as_posix()
    if layers.folder_of(file) is None:
        yield f"{file}: is in no folder of layers.txt"
        return
    for number, line in enumerate(path.read_text().splitlines(), 1):
        match = INCLUDE.match(line)
        # An include that does not start at the root could hide where it points.
        if match and (top_of(match[1]) in layers.tops or '"' in match[0]):
            objection = layers.objection(file, match[1])
            if objection:
                yield f"{file}:{number}: {match[1]} {objection}"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent
    layers = Layers((root / "layers.txt").read_text())
    problems = [f"layers.txt: there is no {name}" for name in [*layers.folders, *layers.homes]
                if not (root / name).exists()]
    for top in layers.tops:
        for path in sorted((root / top).rglob("*.[ch]")):
            problems += check_file(layers, root, path)
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
