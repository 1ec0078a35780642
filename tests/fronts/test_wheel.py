import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_its_resources_and_works_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        resources = {p.relative_to(ROOT).as_posix() for p in (ROOT / "femdesk" / "resources").rglob("*") if p.is_file()}
        assert resources <= set(archive.namelist())
        assert {"femdesk/resources/manual/README.md", "femdesk/resources/manual/images/load.png"} <= set(
            archive.namelist()
        )
        archive.extractall(tmp_path / "site")
    script = (
        "import json, femdesk; from femdesk import examples\n"
        "from femdesk.gui.help import manual; assert manual.section_at('loads.md#supports')\n"
        "print(json.dumps([femdesk.__file__, list(examples.build('assembly').bodies)]))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where, bodies = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment))
    assert Path(where).is_relative_to(tmp_path) and bodies == ["Base", "Post", "Arm"]
