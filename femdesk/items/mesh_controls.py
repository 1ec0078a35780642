"""Items that steer the mesh."""

from collections.abc import Iterator
from dataclasses import replace

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.base import Context, ModelItem
from femdesk.language import mark
from femdesk.meshing import options as mesher
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import CONTINUA, IN_2D, IN_3D, SHELL
from femdesk.model.topology import WIRE
from femdesk.problems import Amount, Problem

__all__ = ["Divisions", "LocalSize", "MeshMethod", "MeshSettings", "SizeAtPoint"]

_FINENESS = {"coarse": 0.6, "normal": 1.0, "fine": 1.6}
_ORDERS = {
    "linear": mark("Linear"),
    "quadratic": mark("Quadratic"),
    "lagrange": mark("Quadratic + centres"),
    "cubic": mark("Cubic"),
}
_METHODS = {
    mesher.FREE: mark("Free"),
    mesher.TRIANGLES: mark("Triangles on sheets"),
    mesher.QUADS: mark("Free quadrilaterals"),
    mesher.MAPPED: mark("Mapped"),
    mesher.SWEPT: mark("Swept bricks"),
    mesher.WEDGES: mark("Swept wedges"),
}
_ONLY_IN = {
    "cubic": IN_2D,
    mesher.QUADS: IN_2D + SHELL,
    mesher.TRIANGLES: SHELL,
    mesher.SWEPT: IN_3D,
    mesher.WEDGES: IN_3D,
}
_UNSTRUCTURED = (mesher.FREE, mesher.QUADS, mesher.TRIANGLES)
_METHOD = Choice(
    "Method",
    _METHODS,
    help="Free meshes anything: with triangles in 2D, tetrahedra in solids, and mostly quadrilaterals on sheets. "
    "Mapping needs four-sided faces, and sweeping two like ends",
)
_MOST = 100_000  # elements along one edge


class MeshControl(ModelItem):
    family = "mesh"
    spaces = CONTINUA

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        raise NotImplementedError

    def for_meshing(self) -> MeshControl:
        """Without the values that cannot change the mesh."""
        return self

    def _check_method(self, ctx: Context, method: str) -> Iterator[Problem]:
        space = ctx.document.space
        if method == mesher.TRIANGLES and space not in SHELL:
            yield self.fault("'{name}': only a shell model has sheets. Choose the free method")
        elif space not in _ONLY_IN.get(method, [space]):
            yield self.fault(
                "'{name}': a 2D model cannot be swept. Choose free quadrilaterals, or mapped"
                if space in IN_2D
                else "'{name}': free quadrilaterals are for 2D models. Choose swept bricks, or mapped"
            )
        elif method != mesher.FREE and any(each.order == "cubic" for each in ctx.document.active(MeshSettings)):
            yield self.fault("'{name}': only free triangles can be cubic. Choose them, or another order")

    def _check_on_geometry(self, ctx: Context, selection: Selection) -> Iterator[Problem]:
        points = ctx.find(selection).regions if selection.parts and selection.dim == POINT else ()
        if any(ctx.topology.features[POINT][point].kind == "reference" for point in points):
            yield self.fault("'{name}' cannot use a reference point: pick a corner of a body")


class MeshSettings(MeshControl):
    """The size, order and kind of the elements everywhere. Without it, the size follows curvature and thickness."""

    tag = "mesh_settings"
    title = "Mesh settings"
    icon = "grid"

    size: Expr | None = Number(
        "Element size", "length", above=0, blank="automatic", help="The largest size; curved faces get smaller ones"
    ).default(None)
    fineness: str = Choice(
        "Fineness",
        {"coarse": "Coarse", "normal": "Normal{#fineness}", "fine": "Fine"},
        help="Scales every size that is chosen automatically",
    ).default("normal")
    method: str = _METHOD.default(mesher.FREE)
    order: str = Choice(
        "Order", _ORDERS, help="Linear triangles and tetrahedra are far too stiff unless they are very small"
    ).default("quadratic")

    def __init__(self, name: str = "Mesh settings", **fields: object) -> None:
        super().__init__(name, **fields)

    def check(self, ctx: Context) -> Iterator[Problem]:
        first = ctx.document.active(MeshSettings)[0]
        if first.id != self.id:
            yield self.fault("'{name}' and '{other}' both set the whole mesh: suppress one", first.id, other=first.name)
        if self.order == "cubic" and (ctx.document.space in IN_3D or any(b.kind == WIRE for b in ctx.topology.bodies)):
            yield self.fault("'{name}': only the triangles of a 2D model can be cubic. Choose another order")
        else:
            yield from self._check_method(ctx, self.method)

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        return replace(
            options,
            size=ctx.number(self.size) if self.size else None,
            fineness=_FINENESS[self.fineness],
            order=self.order,
            method=mesher.Method(self.method, self.id, self.name),
        )


class MeshMethod(MeshControl):
    """Meshes some bodies in their own way: free, mapped or swept."""

    tag = "mesh_method"
    title = "Mesh method"
    icon = "view-grid-outline"

    on: Selection = Region("On", (BODY,)).required()
    method: str = _METHOD.default(mesher.MAPPED)
    source: Selection = Region(
        "Source{#face}",
        (FACE,),
        blank="automatic",
        spaces=IN_3D,
        help="The end of each body that its sweep starts from",
    ).default(None)
    layers: Expr | None = Number(
        "Layers{#count}",
        at_least=1,
        below=_MOST,
        whole=True,
        blank="automatic",
        spaces=IN_3D,
        help="Elements along the sweep",
    ).default(None)

    def _sources(self, ctx: Context) -> tuple[int, ...]:
        """Where two bodies touch, a rule finds the faces of both."""
        bodies, faces = ctx.find(self.on).regions, ctx.find(self.source).regions if self.source.parts else ()
        return tuple(face for face in faces if ctx.topology.features[FACE][face].body in bodies)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from self._check_method(ctx, self.method)
        if self.method in _UNSTRUCTURED and (self.source.parts or self.layers):
            yield self.fault("'{name}': a free mesh has no source or layers. Clear them, or choose a swept method")
        elif self.source.parts and not self._sources(ctx) and not ctx.find(self.on).missed:
            yield self.fault("'{name}': the source must be a face of the bodies to sweep")
        for other in ctx.document.active(MeshMethod):
            if other.id == self.id:
                break
            if both := sorted(set(ctx.find(self.on).regions) & set(ctx.find(other.on).regions)):
                template = "'{name}' and '{other}' both set the method of '{body}': take it out of one"
                yield self.fault(template, other.id, other=other.name, body=ctx.topology.bodies[both[0]].name)

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        layers = round(ctx.number(self.layers)) if self.layers else None
        method = mesher.Method(self.method, self.id, self.name, ctx.find(self.on).regions, self._sources(ctx), layers)
        return replace(options, methods=(*options.methods, method))


class Divisions(MeshControl):
    """The number of elements along edges, evenly spaced or graded."""

    tag = "divisions"
    title = "Edge divisions"
    icon = "ruler"

    on: Selection = Region("On", (EDGE,)).required()
    count: Expr = Number("Elements", at_least=1, below=_MOST, whole=True, start=10, help="On each edge").required()
    ratio: Expr = Number("Bias ratio", at_least=1, below=1e4, help="The longest element over the shortest").default(1)
    fine: str = Choice("Fine at", {"end": "One end", "both": "Both ends", "middle": "The middle"}).default("end")
    towards: Selection = Region(
        "Towards", (POINT, EDGE, FACE), blank="the origin", help="The fine end of each edge is the one nearer to this"
    ).default(None)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from self._check_on_geometry(ctx, self.towards)
        if self.towards.parts and self.fine != "end":
            yield self.caution("'{name}' is not fine at one end, so it does not use Towards")
        fewest = 2 if self.fine == "end" else 3
        if ctx.number(self.ratio) > 1 and round(ctx.number(self.count)) < fewest:
            yield self.fault("'{name}' needs at least {count} elements for its bias", count=fewest)

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        towards = (self.towards.dim, ctx.find(self.towards).regions) if self.towards.parts else None
        count, ratio = round(ctx.number(self.count)), ctx.number(self.ratio)
        divisions = mesher.Divisions(self.id, self.name, ctx.find(self.on).regions, count, ratio, self.fine, towards)
        return replace(options, divisions=(*options.divisions, divisions))


class LocalSize(MeshControl):
    """Smaller elements on or around some faces, edges, points or bodies."""

    tag = "local_size"
    title = "Local size"
    icon = "grid-large"

    on: Selection = Region("On", (FACE, EDGE, POINT, BODY)).required()
    size: Expr = Number("Element size", "length", above=0, start=0.002).required()
    radius: Expr = Number(
        "Radius", "length", at_least=0, help="How far from the selection the size holds, inside the body too"
    ).default(0)

    def check(self, ctx: Context) -> Iterator[Problem]:
        return self._check_on_geometry(ctx, self.on)

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        regions = ctx.find(self.on).regions
        wish = mesher.LocalSize(self.on.dim, regions, ctx.number(self.size), ctx.number(self.radius))
        return replace(options, local=(*options.local, wish)) if regions else options


class SizeAtPoint(MeshControl):
    """Smaller elements around any point, given by its coordinates."""

    tag = "size_at_point"
    title = "Size at a point"
    icon = "target"

    at: Vec = Vector("At", "length", start=(0, 0, 0)).required()
    size: Expr = Number("Element size", "length", above=0, start=0.002).required()
    radius: Expr = Number(
        "Radius", "length", above=0, start=0.005, help="How far from the point the size holds"
    ).required()

    def check(self, ctx: Context) -> Iterator[Problem]:
        points, at = ctx.topology.outline.points, ctx.vector(self.at)
        if (
            len(points)
            and sum((at - at.clip(points.min(axis=0), points.max(axis=0))) ** 2) > ctx.number(self.radius) ** 2
        ):
            place = Amount(tuple(at[: ctx.topology.dim].tolist()), "length")
            missed = self.caution("'{name}' at {place} does not reach the model", place=place)
            yield replace(missed, spots=(tuple(at.tolist()),))

    def apply(self, ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
        centre = tuple(ctx.vector(self.at).tolist())
        wish = mesher.LocalSize(POINT, (), ctx.number(self.size), ctx.number(self.radius), centre, self.id, self.name)
        return replace(options, local=(*options.local, wish))


def controls(document: Document) -> list[MeshControl]:
    """The model's own, and then those that its other items imply."""
    items = (item for item in document.active(ModelItem) if item.id not in document.faults)
    return [*document.active(MeshControl), *(each for item in items for each in item.mesh_controls(document))]


def wishes(ctx: Context, options: mesher.MeshOptions) -> mesher.MeshOptions:
    """With all that the model asks of its mesh."""
    for control in controls(ctx.document):
        options = control.apply(ctx, options)
    return options
