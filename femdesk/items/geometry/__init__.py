"""Geometry items: the steps that build the bodies, in the model's order."""

from femdesk.items.geometry.base import Assembly as Assembly
from femdesk.items.geometry.base import Shape as Shape
from femdesk.items.geometry.base import moved_step as moved_step
from femdesk.items.geometry.combining import Cut, Fuse, Intersect, MergeOverlaps
from femdesk.items.geometry.detailing import Chamfer, DivideEdge, Fillet, Imprint, RemoveFeature, Split
from femdesk.items.geometry.files import Import
from femdesk.items.geometry.forming import Extrude, Loft, Revolve, Sweep
from femdesk.items.geometry.inlays import InnerFace, InnerLine
from femdesk.items.geometry.moving import CircularPattern, Copy, LinearPattern, Mirror, Move, Rotate
from femdesk.items.geometry.primitives import Block, Box, Cylinder, Disc, Rectangle, Sphere
from femdesk.items.geometry.sheets import FlipNormals, Line, MarkPoint, Patch, Surface, Wire
from femdesk.items.geometry.thinning import FacesToSheet, MidSurface

__all__ = [
    "Block",
    "Box",
    "Chamfer",
    "CircularPattern",
    "Copy",
    "Cut",
    "Cylinder",
    "Disc",
    "DivideEdge",
    "Extrude",
    "FacesToSheet",
    "Fillet",
    "FlipNormals",
    "Fuse",
    "Import",
    "Imprint",
    "InnerFace",
    "InnerLine",
    "Intersect",
    "Line",
    "LinearPattern",
    "Loft",
    "MarkPoint",
    "MergeOverlaps",
    "MidSurface",
    "Mirror",
    "Move",
    "Patch",
    "Rectangle",
    "RemoveFeature",
    "Revolve",
    "Rotate",
    "Sphere",
    "Split",
    "Surface",
    "Sweep",
    "Wire",
]
