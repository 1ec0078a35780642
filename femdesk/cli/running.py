"""`femdesk run`: the installed program has no other Python for a user's script."""

import argparse
import sys
import traceback
from pathlib import Path
from types import ModuleType

from femdesk.problems import FemdeskError, FileError, reason


def run(options: argparse.Namespace) -> int:
    """As `python SCRIPT ARGS` would, except that a refusal is one message with the script's line."""
    path = Path(options.script).absolute()
    source = _source(path, options.script)
    module = ModuleType("__main__")
    module.__file__ = str(path)
    before = sys.argv, sys.path[:], sys.modules["__main__"]
    sys.argv, sys.modules["__main__"] = [options.script, *options.arguments], module
    sys.path.insert(0, str(path.parent))
    try:
        # Not runpy: that would also run a folder, or code inside a zip such as a model file.
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except FemdeskError as refusal:
        steps = traceback.extract_tb(refusal.__traceback__)
        line = [step.lineno for step in steps if step.filename == str(path)][-1]
        raise FemdeskError("{file}, line {line}: {why}", file=options.script, line=line, why=str(refusal)) from None
    except BrokenPipeError:
        raise
    except Exception as failure:
        traceback.print_exception(failure.with_traceback(failure.__traceback__ and failure.__traceback__.tb_next))
        return 1
    finally:
        sys.argv, sys.path[:], sys.modules["__main__"] = before
    return 0


def _source(path: Path, given: str) -> bytes:
    try:
        source = path.read_bytes()
    except OSError as failure:
        raise FileError("Cannot read '{file}': {why}", file=given, why=reason(failure)) from None
    if b"\0" in source:
        raise FileError("'{file}' is not a Python script in UTF-8. To solve a model: femdesk solve FILE", file=given)
    return source
