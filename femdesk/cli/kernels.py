"""`femdesk _kernels`, with which an installer is built: it compiles the kernels to ship, and checks that none lacks."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from femdesk import examples
from femdesk.app import rehearsal
from femdesk.compiling import target
from femdesk.compiling.store import STORE
from femdesk.problems import FemdeskError


def main(*arguments: str) -> int:
    parser = argparse.ArgumentParser(prog="femdesk _kernels")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("build").add_argument("folder", type=Path)
    checking = commands.add_parser("check")
    checking.add_argument("examples", nargs="*")
    checking.add_argument("--folder", type=Path, default=STORE.shipped)
    options = parser.parse_args(arguments)
    if lacking := target.lacking():
        sys.exit(f"This processor cannot run the kernels to be shipped: it lacks {', '.join(lacking)}")  # verbatim
    if options.command == "build":
        return build(options.folder)
    return check(options.folder, options.examples or list(examples.EXAMPLES))


def build(folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    STORE.confine(folder, writable=True)
    rehearsal.rehearse()
    if not rehearsal.is_done():
        sys.exit(f"Cannot write the kernels to {folder}")  # verbatim
    STORE.drop_unused()
    print(f"{len(STORE.used) - 1} kernels are in {folder}; {len(STORE.missed)} had to be compiled")  # verbatim
    return 0


def check(folder: Path, names: Sequence[str]) -> int:
    STORE.confine(folder, writable=False)
    if not rehearsal.is_done():
        sys.exit(f"{folder} does not hold this program's kernels")  # verbatim
    for name in names:
        model, known = examples.build(name), len(STORE.missed)
        model.solve(solver="direct", fresh=True)
        try:
            model.solve(solver="iterative", fresh=True)
        except FemdeskError as refusal:  # not every model can be iterated on
            print(f"{name}: {refusal}")
        print(f"{name}:", "\n    compiled ".join(["solved", *STORE.missed[known:]]), flush=True)
    if STORE.missed:
        sys.exit(f"{len(STORE.missed)} kernels had to be compiled: have femdesk/app/rehearsal.py call them")  # verbatim
    return 0
