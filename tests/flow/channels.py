"""Rough sketches of water under gates and over crests, in metres."""

from itertools import pairwise

import numpy as np

import femdesk as fd


def between(a, b):
    return fd.edges(near=tuple(np.mean([a, b], axis=0)))


def channel(bed, top, head=1, walls=(), size=0.25, curves=None, **options):
    """Both lines run downstream. `walls` are the pieces of the top that are not free."""
    model = fd.Model(units="m", space="plane_strain")
    surface = [between(*ends) for number, ends in enumerate(pairwise(top)) if number not in walls]
    ends = {"inlet": between(bed[0], top[0]), "outlet": between(bed[-1], top[-1])}
    model.add(
        fd.Sketch("Water", curves or [fd.polyline(*bed, *top[::-1], closed=True)]),
        fd.MeshSettings(size=size),
        fd.FreeSurfaceFlow("Flow", **{"surface": surface, "head": head, **ends, **options}),
    )
    return model


def gate(opening=0.3, level=0.95, walls=(1,), way=1, lengths=(3, 4), lip=50, guess=0.8, **options):
    """The `lengths` are that upstream, and that of the jet in openings."""
    start, end = -way * lengths[0], way * lengths[1] * opening
    top = [(start, level), (0, level), (0, opening), (end, guess * opening)]
    model = channel([(start, 0), (end, 0)], top, walls=walls, **options)
    if lip:
        model.add(
            fd.LocalSize("Lip", on=fd.points(x=0, y=opening), size=opening / lip),
            fd.LocalSize("Jet", on=between(*top[2:]), size=opening / 3),
        )
    return model


def hump(radius, tail=0.4, **options):
    """An arc one metre high, whose crest is at the origin."""
    foot = np.sqrt(2 * radius - 1)
    bed = [(-foot - 4, -1), (foot + 4, -1)]
    top = [(-foot - 4, 0.95), (-foot, 0.95), (0, 0.7), (foot, tail - 1), (foot + 4, tail - 1)]
    rest = fd.polyline((foot, -1), bed[1], *top[::-1], bed[0], (-foot, -1))
    return channel(bed, top, size=0.5, curves=[rest, fd.arc((foot, -1), (-foot, -1), centre=(0, -radius))], **options)


def ogee(head=1, height=5):
    """The WES crest for a design head of one metre: three arcs from an upright face, then y = -x^1.85 / 2."""
    nose = [(-0.2818, -0.136), (-0.276, -0.1153), (-0.175, -0.0316), (0, 0)]
    chute = [(x, -(x**1.85) / 2) for x in (0, 0.05, 0.12, 0.25, 0.45, 0.7, 1, 1.4, 1.7, 2)]
    middles = [(-0.2803, -0.1251), (-0.2319, -0.0657), (-0.0889, -0.008)]
    arcs = [fd.arc(*ends, through=middle) for ends, middle in zip(pairwise(nose), middles, strict=True)]
    bed = [(-2.5 * (height + head), -height), chute[-1]]
    top = [(bed[0][0], 0.95 * head), (0, 0.95 * head), (2 + 0.27 * head, chute[-1][1] + 0.16 * head)]
    rest = fd.polyline(chute[-1], *top[::-1], bed[0], (nose[0][0], -height), nose[0])
    model = channel(bed, top, head, size=0.8, curves=[rest, *arcs, fd.spline(*chute)])
    model.add(fd.LocalSize("Chute", on=fd.edges(near=chute[5]), size=0.15))
    return model
