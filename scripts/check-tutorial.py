#!/usr/bin/env python3
"""Runs a page's `sh` blocks in one shell, and compares what each prints with the `text` block
after it. A block with no `text` after it must print nothing.

Usage: check-tutorial.py XYLEM [PAGE]
"""

import contextlib
import difflib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(sh|text)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DURATION = re.compile(r"\d+\.\d+ m?s\b")
PAGE_ADDRESSES = ("127.0.0.1:1984", "127.0.0.1:8984")
SECONDS_ALLOWED = 60
END_OF_STEP = "\x1e"


@dataclass
class Step:
    line: int
    commands: str
    shown: str = ""


def read_steps(page: str) -> list[Step]:
    steps: list[Step] = []
    for block in BLOCK.finditer(page):
        if block[1] == "sh":
            steps.append(Step(page.count("\n", 0, block.start()) + 1, block[2]))
        else:
            steps[-1].shown += block[2]
    return steps


def with_free_ports(script: str) -> str:
    """A server of the reader's own may have the usual ports."""
    with contextlib.ExitStack() as held:
        for address in PAGE_ADDRESSES:
            probe = held.enter_context(socket.create_server(("127.0.0.1", 0)))
            script = script.replace(address, f"127.0.0.1:{probe.getsockname()[1]}")
    return script


def run(script: str, xylem: Path, scratch: Path) -> str:
    """Gives all that it printed. The first command that fails ends it."""
    (scratch / "examples").symlink_to(ROOT / "examples")
    (scratch / "build").mkdir()
    (scratch / "build/xylem").symlink_to(xylem)
    environment = {"PATH": os.defpath, "HOME": str(scratch), "TMPDIR": str(scratch),
                   "LC_ALL": "C.UTF-8"}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        shell = subprocess.Popen(["bash", "-e", "-o", "pipefail", "-c", script], cwd=scratch,
                                 env=environment, stdin=subprocess.DEVNULL, stdout=output,
                                 stderr=output, start_new_session=True)
        with contextlib.suppress(subprocess.TimeoutExpired):
            shell.wait(SECONDS_ALLOWED)
        # After a failure the page's server may still run.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
        output.seek(0)
        return output.read()


def comparable(output: str) -> list[str]:
    return DURATION.sub("(time)", output).splitlines()


def main() -> int:
    page = Path(sys.argv[2]) if len(sys.argv) > 2 else ROOT / "docs/tutorial.md"
    steps = read_steps(page.read_text(encoding="utf-8"))
    script = "".join(f"{step.commands}printf '{END_OF_STEP}'\n" for step in steps)
    with tempfile.TemporaryDirectory() as scratch:
        printed = run(with_free_ports(script), Path(sys.argv[1]).resolve(), Path(scratch))
    *outputs, unfinished = printed.split(END_OF_STEP)
    passed = 0
    for step, output in zip(steps, outputs):
        difference = list(difflib.unified_diff(comparable(step.shown), comparable(output),
                                               f"{page}:{step.line}", "printed", lineterm=""))
        passed += not difference
        for line in difference:
            print(line)
    if len(outputs) < len(steps):
        print(f"{page}:{steps[len(outputs)].line}: a command failed or hung\n{unfinished}")
    print(f"{passed} passed, {len(steps) - passed} failed")
    return 0 if steps and passed == len(steps) else 1


if __name__ == "__main__":
    sys.exit(main())
