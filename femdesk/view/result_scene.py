"""Draws one field of a solid's result on the deformed shape, and chooses the scene that suits a result."""

from functools import cached_property

import numpy as np
import pyvista as pv

from femdesk.engine.result import AnalysisResult
from femdesk.fem.locate import Place
from femdesk.fem.mesh import EDGE, FACE, Mesh
from femdesk.items.outputs import has_shells
from femdesk.language import tr
from femdesk.model.space import FRAMES, IN_3D
from femdesk.results.edge_shear import has_strips
from femdesk.view import surface, thin_parts
from femdesk.view.diagram_scene import DiagramScene
from femdesk.view.legend import Bands
from femdesk.view.model_scene import GLASS, Visibility
from femdesk.view.picking import RayCaster
from femdesk.view.scene import UNKNOWN, ResultStyle, Scene
from femdesk.view.stage import Layer, Stage, polygons
from femdesk.view.subject import Subject, subject_of
from femdesk.view.walls import Raised

__all__ = ["ResultScene", "ResultStyle", "scene_of"]


class Shell:
    """The triangles and lines to draw, which change only with the mesh, the clip and what is hidden."""

    def __init__(self, result: AnalysisResult, style: ResultStyle, hidden: frozenset[int]) -> None:
        self.key = self.key_of(result, style, hidden)
        mesh = result.stored.mesh
        thick = style.solid and has_shells(result.stored) and result.document.dim == 3
        flat = Mesh(mesh.points, tuple(block for block in mesh.blocks if not (thick and block.sheet)))
        self.skin = surface.skin(flat, hidden)
        self.outline = self.edges = surface.lines(surface.pieces(surface.shown(mesh, EDGE, hidden), 2)[0])
        if not style.solid:  # beams and axisymmetric shells are drawn as lines of colour, which these would cover
            rims = [block for block in surface.shown(mesh, EDGE, hidden) if not block.are_elements]
            self.edges = surface.lines(surface.pieces(rims, 2)[0])
        self.wires = surface.lines(surface.element_edges(surface.shown(mesh, FACE, hidden) if style.edges else []))
        self.level, self.plane = np.zeros(len(mesh.points)), None
        if clip := style.clip:
            normal = np.array(clip.normal) / np.linalg.norm(clip.normal)
            along = mesh.points @ normal
            self.plane = float(normal @ clip.point if clip.point else along.min() + np.ptp(along) / 2)
            self.level = along - self.plane
            self.skin, self.edges, self.wires = (
                surface.clipped(patch, mesh.points, self.level) for patch in (self.skin, self.edges, self.wires)
            )
            self.skin = surface.capped(self.skin, mesh, self.level, normal, hidden)

        def clipped(patch: surface.Patch) -> surface.Patch:
            return surface.clipped(patch, mesh.points, self.level) if clip else patch

        self.raised = thin_parts.raised_parts(result, hidden, clipped, style.solid)
        self.surfaces = [patch for patch in (self.skin, *self.raised) if len(patch.cells)]
        # From each node to the faces on which lines are drawn.
        self.arms = [np.zeros(mesh.points.shape)]
        if thick:
            names = "shell_axes", "shell_thickness", "shell_offset"
            axes, thickness, offset = (np.nan_to_num(result.stored.arrays[name]) for name in names)
            self.arms = [axes[:, 6:] * (offset + side * thickness / 2) for side in (1, -1)]

    @staticmethod
    def key_of(result: AnalysisResult, style: ResultStyle, hidden: frozenset[int]) -> object:
        return result.stored, style.clip, style.edges, style.solid, hidden


class ResultScene(Scene):
    def __init__(self, subject: Subject, style: ResultStyle, visibility: Visibility, earlier: Shell | None) -> None:
        super().__init__(subject, style, visibility)
        same = earlier and earlier.key == Shell.key_of(self.result, style, visibility.hidden)
        self.shell = earlier if earlier and same else Shell(self.result, style, visibility.hidden)
        # (side, node): one row, or a row for the top and one for the bottom.
        self.values, by = map(np.array, zip(*self._sides(), strict=True))
        self.is_known = not np.isnan(self.values).all()
        self.is_partial = bool(np.isnan(self.values).any())
        flat = self.values.ravel() if self.is_known else np.zeros(1)
        ends = [int(np.nanargmin(flat)), int(np.nanargmax(flat))]
        self.extremes = ends[0] % len(self.points), ends[1] % len(self.points)
        self.extreme_sides = ends[0] // len(self.points), ends[1] // len(self.points)
        self.bands = Bands.between(*flat[ends].tolist())
        self.governors = {top: (int(by.flat[ends[top]]), 0) for top in (True, False) if self.is_known}
        self._deform(0.07 * self.size)
        self._caster: RayCaster | None = None
        _ = self.result.stored.locator  # so that the first probe does not wait for it

    @cached_property
    def _band_notes(self) -> list[str]:
        """Where an end of the legend is only a band of shear along an edge."""
        if not has_strips(self.result.stored.arrays, self.field):
            return []
        notes = []
        for largest in (self.style.largest,) if self.subject.envelope else (True, False):
            if remark := self.subject.result.remark(self.field, largest):
                end, rest = tr("Max") if largest else tr("Min"), remark.values.get("rest")
                notes.append(
                    tr("{end} without the bands: {value}", end=end, value=self.system.show(rest))
                    if rest
                    else tr("{end} is not known without smaller elements", end=end)
                )
        return [tr("Edge bands of twisting moment peak by the mesh"), *notes] if notes else []

    def _notes(self) -> list[str]:
        return [*super()._notes(), *self._band_notes]

    def _sides(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return [self._read(self.field)]

    def _read(self, key: str) -> tuple[np.ndarray, np.ndarray]:
        """The values at the nodes in the model's units, and the combination that gives each."""
        if self.subject.envelope:
            found = self.subject.envelope.extremes(key)
            values, by = (
                (found.largest, found.largest_by) if self.style.largest else (found.smallest, found.smallest_by)
            )
        elif self.subject.frame:
            values, by = self.subject.frame.component(key), np.broadcast_to(0, len(self.points))
        return self.system.from_si(values, self.quantity), by

    def _values_on(self, patch: surface.Patch) -> np.ndarray:
        top = patch.at_vertices(self.values[0])
        return np.where(patch.side < 0, patch.at_vertices(self.values[-1]), top) if isinstance(patch, Raised) else top

    def _known(self, patch: surface.Patch) -> np.ndarray:
        """Which triangles have the result."""
        return np.isfinite(self._values_on(patch))[patch.cells].all(axis=1)

    @property
    def _sees_through(self) -> bool:
        """Whether what lacks the result is glassy, so that it does not hide the beams or bedded faces that have it."""
        return self.is_known and self.field.startswith(("member_", "contact_"))

    def _draw_surface(self, layer: Layer, patch: surface.Patch) -> None:
        glass, known = np.isin(patch.body, list(self.visibility.transparent)), self._known(patch)
        actors = []
        for mask, opacity in ((~glass, 1.0), (glass, GLASS)):
            if (mask & known).any():
                data = self._follow(patch, patch.cells[mask & known])
                actors.append(self._add_coloured(layer, data, np.nan_to_num(self._values_on(patch)), opacity=opacity))
            if (mask & ~known).any():
                opacity = min(opacity, 0.4 if self._sees_through else 1)
                actors.append(layer.add(self._follow(patch, patch.cells[mask & ~known]), UNKNOWN, opacity))
        if isinstance(patch, Raised):
            for actor in actors:  # or the far face of a thin wall would flicker through the near one
                actor.GetProperty().SetBackfaceCulling(bool(patch.side.any()))
            if len(patch.creases):
                layer.add(self._follow(patch, patch.creases), layer.stage.palette.line, lift=1.5)

    def draw(self, layer: Layer) -> None:
        shell, stage = self.shell, layer.stage
        self._moving = []
        for patch in shell.surfaces:
            self._draw_surface(layer, patch)
        layer.add(self._follow(shell.edges, shell.edges.cells), stage.palette.line, width=1.2, lift=1.5)
        for arms in shell.arms if len(shell.wires.cells) else ():
            wires = self._follow(shell.wires, shell.wires.cells, shell.wires.at_vertices(arms))
            layer.add(wires, "#1b2230", 0.45, lift=1)
        if self.style.outline:
            layer.add(polygons(shell.outline.at_vertices(self.points), shell.outline.cells), stage.palette.faint)
        self.swing(self.amplitude)
        layer.painters.append(lambda: self._paint(stage))

    def _motion(self, patch: surface.Patch, arms: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Where its vertices are at rest, and how far they move. What stands off a node turns with it."""
        rest, move = patch.at_vertices(self.points), patch.at_vertices(self.displacement)
        arms = patch.arms if isinstance(patch, Raised) else arms
        if arms is not None and self.subject.frame and (turns := self.subject.frame.fields.get("rotation")):
            move = move + np.cross(np.nan_to_num(patch.at_vertices(turns.values)), arms)
        return rest if arms is None else rest + arms, self.scale * move

    def _follow(self, patch: surface.Patch, cells: np.ndarray, arms: np.ndarray | None = None) -> pv.PolyData:
        rest, move = self._motion(patch, arms)
        data = polygons(rest, cells, patch.normals if cells.shape[1] == 3 else None)
        self._moving.append((data, rest, move))
        return data

    @cached_property
    def _targets(self) -> list[tuple[surface.Patch, np.ndarray]]:
        """The triangles of each surface that stop a ray."""
        return [(p, np.flatnonzero(self._known(p) | (not self._sees_through))) for p in self.shell.surfaces]

    def _ray_caster(self, amplitude: float) -> RayCaster:
        points, triangles = [np.zeros((0, 3))], [np.zeros((0, 3), int)]
        for patch, rows in self._targets:
            rest, move = self._motion(patch)
            triangles.append(patch.cells[rows] + sum(map(len, points)))
            points.append(rest + amplitude * move)
        return RayCaster(np.vstack(points), np.vstack(triangles))

    def swing(self, amplitude: float) -> None:
        self._caster = None
        super().swing(amplitude)

    def place_at(self, stage: Stage, pixel: np.ndarray) -> Place | None:
        if self._caster is None:
            self._caster = self._ray_caster(self.amplitude)
        if not (hit := self._caster.hit(*stage.ray(pixel))):
            return None
        starts = np.cumsum([0, *(len(rows) for _, rows in self._targets)])
        patch, rows = self._targets[part := int(np.searchsorted(starts, hit[0], "right")) - 1]
        triangle = rows[hit[0] - starts[part]]
        point, nodes = hit[2] @ patch.at_vertices(self.points)[patch.cells[triangle]], patch.ends[patch.cells[triangle]]
        # The flat triangles stand off a hollow, curved face by a little.
        places = self.result.stored.locator.places(point, int(patch.body[triangle]), outside=0.5)
        # Where a beam or another face lies at the same point, it is the one that was clicked that is read.
        own = [place for place in places if np.isin(nodes, place.nodes).any()]
        return self._best(iter(own)) if own and self._known(patch)[triangle] else next(iter(own), None)

    @cached_property
    def _at_full_swing(self) -> RayCaster:
        """Kept through an animation, so that no frame has to build one."""
        return self._ray_caster(1)

    def _clearance(self, node: int) -> float:
        """How far from a node its own faces reach."""
        return 0.005 * self.size

    def is_behind(self, stage: Stage, node: int) -> bool:
        point = self.points[node] + self.scale * self.displacement[node]
        size, out = self.size, stage.axes[2]
        reach = 2 * (size + self.scale * float(np.abs(self.displacement[node]).max()))
        # It stops short, so that the node's own faces do not count.
        end = point + self._clearance(node) * out
        return self.space in IN_3D and bool(self._at_full_swing.hit(point + reach * out, end))

    def _captions(self) -> list[str]:
        grey = tr("Grey parts have no such result") if self.is_known else tr("This result is not known anywhere")
        return super()._captions() + [grey] * self.is_partial

    def _paint(self, stage: Stage) -> None:
        if self.is_known:
            self._paint_legend(stage)
        self._paint_captions(stage)
        for point in (
            self._moved(self.extremes[False]),
            *(at.weights @ self._moved(at.nodes) for at, _ in self.probes),
        ):
            stage.keep_clear(point)
        for largest in (True, False) if self.style.extremes and self.bands.count > 1 else ():
            if self.shell.level[node := self.extremes[largest]] <= 0:
                text = self.extreme_text(largest)
                stage.label(
                    self._moved(node), tr("{text} (behind)", text=text) if self.is_behind(stage, node) else text
                )
        self._paint_probes(stage)


def scene_of(result: AnalysisResult, style: ResultStyle, visibility: Visibility, earlier: Scene | None = None) -> Scene:
    """`result` is that of a whole analysis, and the style says which of its cases is meant."""
    subject = subject_of(result, style.case, style.frame)
    if result.stored.facts["space"] in FRAMES:
        return DiagramScene(subject, style, visibility)
    kind: type[ResultScene] = ResultScene
    if has_shells(result.stored) or "section" in result.stored.arrays:
        from femdesk.view.shell_scene import ShellScene as kind  # it builds on this module

    return kind(subject, style, visibility, earlier.shell if isinstance(earlier, ResultScene) else None)
