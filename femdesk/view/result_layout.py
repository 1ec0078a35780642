"""Works out all that is drawn of a result of solids, shells or a 2D model, away from the window's thread."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from femdesk.fem.mesh import BODY
from femdesk.items.outputs import has_shells
from femdesk.language import tr
from femdesk.results.flows import is_transient
from femdesk.results.style import MOST_BANDS, ResultStyle
from femdesk.view import isolevels
from femdesk.view.arrows import Arrows, anchors_on, arrow_fields
from femdesk.view.assembly import Assembly
from femdesk.view.colouring import Colouring
from femdesk.view.figure import Cast, figure_of
from femdesk.view.isolevels import Isosurfaces
from femdesk.view.model_scene import Visibility
from femdesk.view.net import NetLayout, trade_with_net
from femdesk.view.scalars import can_part
from femdesk.view.scene import Scene
from femdesk.view.sequence import Common, holding
from femdesk.view.subject import Subject
from femdesk.view.surface import Patch


class ResultLayout(Scene):
    def __init__(self, subject: Subject, style: ResultStyle, visibility: Visibility, earlier: Scene | None) -> None:
        super().__init__(subject, style, visibility)
        stored, style = self.result.stored, self.style
        self.can_part, self.can_revolve = can_part(subject, self.field), self.space == "axisymmetric"
        self.can_mirror = bool(stored.facts.get("mirrors"))
        self.is_revolved = style.whole and self.can_revolve
        self.can_clip = self.result.document.dim == 3 or self.is_revolved
        self.arrow_fields = arrow_fields(subject)
        cast = Cast(
            apart=self.can_part and not style.averaged,
            hidden=self.hidden,
            ghosts=self.ghosts,
            wires=style.edges,
            solid=style.solid and (has_shells(stored) or "section" in stored.arrays),
            whole=style.whole and self.can_mirror,
            sweep=style.sweep if self.is_revolved else None,
        )
        self.figure = figure_of(stored, cast)
        self.cutaway = self.figure.cut(style.clip if self.can_clip else None)
        self.has_solids = bool(self.figure.solids)
        if trade := trade_with_net(subject):
            self.net = NetLayout(subject, style, self.figure, self.cutaway, trade)
        self._colour(earlier)
        self._deform(0.04 * self.figure.span if cast.whole or cast.sweep else 0.07 * self.size)
        self._lay_out_surface()
        self._lay_out_levels()
        self._lay_out_arrows()
        self.line_moves = [self.moves(lines) for lines in (self.cutaway.edges, self.cutaway.wires)]
        self.ghost_moves = [self.moves(part) for part in self.figure.ghosts]
        _ = stored.locator  # so that the first probe does not wait for it

    @property
    def extent(self) -> np.ndarray:
        return self.figure.extent

    def _coloured_keys(self) -> list[str]:
        return [self.field]

    def _colour(self, earlier: Scene | None) -> None:
        key = self.subject, self.figure, self._coloured_keys(), self.style.largest, self.bodies
        same = isinstance(earlier, ResultLayout) and earlier.colouring.key == key
        self.colouring: Colouring = earlier.colouring if same and isinstance(earlier, ResultLayout) else Colouring(*key)
        self.peaks, self.is_known = self.colouring.peaks or (), bool(self.colouring.peaks)
        self.extremes = tuple(int(self.figure.sites.nodes[peak.site]) for peak in self.peaks)  # the smallest first
        low, high = (peak.value for peak in self.peaks) if self.peaks else (0, 0)
        self._band(low, high, self._ranged())
        self._band_by_drops()
        for top in (True, False) if self.peaks else ():
            self.governors[top] = self.colouring.governor(self.peaks[top]), self.extremes[top]

    def _ranged(self) -> ResultStyle:
        """With the range of all times, if that is wanted."""
        if self.style.over_time and is_transient(self.result.stored):
            return Common(holding([self._ends_over_time()], self)).on(self.style)
        return self.style

    def _band_by_drops(self) -> None:
        """Unless the user has chosen the bands of head, the equipotentials of a flow net are their borders."""
        net, bands = self.net and self.net.net, self.bands
        is_free = self.field == "head" and self.style.bands is None and not any(bands.chosen)
        if net and is_free and 1 < net.drops <= MOST_BANDS:
            first, second, *_, last = self.system.from_si(net.heads, "length").tolist()
            if max(abs(bands.low - first), abs(bands.high - last)) < second - first:
                self.bands = replace(bands, start=first, step=second - first, count=net.drops)

    def _ends_over_time(self) -> tuple[float, float] | None:
        result, among = self.result, self.result.counted.copy()
        if self.bodies:
            among &= np.isin(np.arange(len(among)), result.stored.mesh.nodes(BODY, self.bodies))

        def work() -> tuple[float, float] | None:
            frames = (result.frame(number) for number in range(1, len(result.stored.labels) + 1))
            values = (own[among & np.isfinite(own)] for own in (frame.component(self.field) for frame in frames))
            ends = [(float(own.min()), float(own.max())) for own in values if len(own)]
            return (min(ends)[0], max(pair[1] for pair in ends)) if ends else None

        source = result.measurer(self.subject.number).source
        return source.kept_for(self.field, ("over time", hash(among.tobytes())), work)  # verbatim

    def moves(self, part: Assembly) -> np.ndarray:
        """How far its vertices are drawn from where they rest, (vertex, 3)."""
        return self.scale * part.each(lambda piece: piece.moves(self.displacement, self._turns), 3)

    @cached_property
    def _turns(self) -> np.ndarray | None:
        frame = self.subject.frame
        return frame.fields["rotation"].values if frame and "rotation" in frame.fields else None

    def _lay_out_surface(self) -> None:
        skin, counted = self.cutaway.surface, self.result.counted
        self.move = self.moves(skin)
        values = skin.each(lambda piece: piece.values(self.colouring.values[piece.image]))
        self.values = self.system.from_si(values, self.quantity)  # (vertex,), in the model's units
        self.known = _all(np.isfinite(self.values), skin.cells)  # these are masks over the triangles
        self.left_out, self.veiled = np.zeros((2, len(skin)), bool)
        if self.colouring.leaves_out:
            self.left_out = ~_all(skin.each(lambda piece: counted[piece.on_nodes.ends].all(axis=1)) > 0, skin.cells)

    def _lay_out_levels(self) -> None:
        style, skin, figure = self.style, self.cutaway.surface, self.figure
        self.isolines: Patch | None = None
        self.isosurfaces: tuple[Isosurfaces, Patch, np.ndarray] | None = None  # all, what is left, and its moves
        inside = style.isosurfaces and self.has_solids and self.is_known
        given = [self.system.from_si(level, self.quantity) for level in style.levels]
        self.levels = given or isolevels.usual_levels(self.bands, inside)
        if inside:
            values = {image: sides[0] for image, sides in self.colouring.values.items()}
            levels = tuple(self.system.to_si(level, self.quantity) for level in self.levels)
            found = self.colouring.made.get(levels, lambda: Isosurfaces.of(figure, values, levels))
            patch = found.behind(None if self.cutaway.is_slice else self.cutaway.plane)
            self.isosurfaces = found, patch, patch.at_vertices(self.moves(found.whole))
            if not self.cutaway.is_slice:
                self.veiled = np.isin(skin.body, figure.solid_bodies)
        if self.net and self.net.is_inside:
            self.veiled = np.isin(skin.body, figure.solid_bodies)
        if style.isolines and self.is_known:
            self.isolines = isolevels.isolines(skin.cells[self.known & ~self.left_out], self.values, self.levels)

    def _lay_out_arrows(self) -> None:
        name, skin, frame = self.style.arrows, self.cutaway.surface, self.subject.frame
        if name in self.arrow_fields and name and frame and len(skin):
            anchors = anchors_on(skin, self.figure.span, self.style.arrow_density)
            kept = ~self.left_out[anchors.cells]
            anchors = replace(anchors, cells=anchors.cells[kept], weights=anchors.weights[kept])
            field, flat = frame.fields[name].values, not self.can_clip
            self.arrows = Arrows.on_surface(
                skin, self.move, anchors, self.figure.sites, name, field, self.style.arrow_size, flat
            )

    def _unmet(self) -> list[str]:
        lines, style = super()._unmet(), self.style
        if not self.colouring.is_mirrored:
            lines.append(tr("{title} is not mirrored: it hangs on axes that the images do not share", title=self.title))
        if self.figure.passed:
            lines.append(tr("Not mirrored in every plane: the images would overlap or never end"))
        if style.clip and self.can_clip and not len(self.cutaway.surface):
            lines.append(tr("The plane leaves nothing of the model"))
        if self.is_known and (style.isolines or self.isosurfaces):
            missed = [
                self.bands.written(level) for level in self.levels if not self.bands.low <= level <= self.bands.high
            ]
            lines += [tr("The result nowhere reaches {levels}", levels=", ".join(missed))] if missed else []
        return lines


def _all(mask: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """From a mask over the vertices to one over the triangles."""
    return np.ones(len(triangles), bool) if mask.all() else mask[triangles].all(axis=1)
