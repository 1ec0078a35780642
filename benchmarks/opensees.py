"""Solves frame.json in OpenSeesPy, on one factorisation, and writes the joints' motions and the members' end forces."""

import json
import math
import sys
from array import array
from pathlib import Path

import openseespy.opensees as ops


def local_axes(start: list[float], end: list[float]) -> list[list[float]]:
    length = math.dist(start, end)
    x = [(b - a) / length for a, b in zip(start, end, strict=True)]
    level = math.hypot(*x[:2])
    y = [-x[1] / level, x[0] / level, 0.0] if level else [0.0, 1.0, 0.0]
    return [x, y, [x[i - 2] * y[i - 1] - x[i - 1] * y[i - 2] for i in range(3)]]


def main() -> None:
    frame = json.loads(Path("frame.json").read_text(encoding="utf-8"))
    joints, E = frame["joints"], frame["steel"]["E"]
    G, top = E / (2 + 2 * frame["steel"]["nu"]), max(joint[2] for joint in joints)
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for tag, joint in enumerate(joints):
        ops.node(tag, *joint)
        if joint[2] == 0:
            ops.fix(tag, *[1] * 6)
    beams: dict[tuple[tuple[float, ...], ...], list[int]] = {}
    for tag, ((a, b), is_beam) in enumerate(zip(frame["ends"], frame["beams"], strict=True)):
        axes, shape = local_axes(joints[a], joints[b]), frame["shapes"][is_beam]
        ops.geomTransf("Linear", tag, *axes[2])
        ops.element("elasticBeamColumn", tag, a, b, shape["area"], E, G, shape["J"], shape["Iy"], shape["Iz"], tag)
        if is_beam:
            beams.setdefault(tuple(map(tuple, axes)), []).append(tag)
    # Each case acts at a step of its own. Changing the patterns between steps would factor anew.
    count = len(frame["loads"])
    for case, load in enumerate(frame["loads"]):
        ops.timeSeries("Path", case, "-dt", 1.0, "-values", *(float(step == case + 1) for step in range(count + 2)))
        ops.pattern("Plain", case, case)
        for turned, tags in beams.items():
            x, y, z = (sum(a * b for a, b in zip(axis, load, strict=False)) for axis in turned)
            ops.eleLoad("-ele", *tags, "-type", "-beamUniform", y, z, x)
        for tag in (tag for tag, joint in enumerate(joints) if joint[2] == top):
            ops.load(tag, *load[3:], 0.0, 0.0, 0.0)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system(sys.argv[1])
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    motions, forces = array("d"), array("d")
    for _ in range(count):
        if ops.analyze(1):
            sys.exit("OpenSees failed")
        for tag in range(len(joints)):
            motions.extend(ops.nodeDisp(tag))
        for tag in range(len(frame["ends"])):
            forces.extend(ops.eleResponse(tag, "localForce"))
    Path("motions").write_bytes(motions.tobytes())
    Path("forces").write_bytes(forces.tobytes())


if __name__ == "__main__":
    main()
