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
