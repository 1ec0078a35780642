"""`femdesk script`: a model as the script that rebuilds it."""

import argparse
import sys
from pathlib import Path

from femdesk import examples
from femdesk.engine.script import exporting
from femdesk.language import series, tr
from femdesk.problems import in_units


def script(options: argparse.Namespace) -> int:
    model = examples.open_any(options.file)
    with in_units(model.document.system.show):
        if options.out:
            made = exporting.export(model.document, model.pipeline, Path(options.out).absolute())
        else:
            made = exporting.script_of(model.document, model.pipeline)
            sys.stdout.buffer.write(made.text.encode())  # Python reads UTF-8, whatever the terminal does
    for note in made.notes:
        print(tr("Warning: {text}", text=note), file=sys.stderr)
    if made.files and options.out:
        print(tr("Keep the script together with {files}.", files=series(made.files)), file=sys.stderr)
    elif made.files:
        print(
            tr("The script needs {files} beside it. Give OUT.py to have all written.", files=series(made.files)),
            file=sys.stderr,
        )
    return 0
