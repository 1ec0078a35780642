"""A frame: named fields at one case or mode, and the scalar components that can be read from them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from femdesk.fem.locate import Place
from femdesk.fem.mesh import Mesh
from femdesk.language import mark, tr
from femdesk.model.space import CONTINUA, EVERYWHERE, FRAMES, IN_3D, SHELL, SPATIAL, WITH_SHELLS
from femdesk.problems import Amount, ModelError, Problem
from femdesk.results import member_stress, shell_stress
from femdesk.results.cell_fields import PREFIX
from femdesk.results.member_stress import Arrays, Rows

Derivation = Callable[[Arrays, Arrays, Rows], np.ndarray]
POSITION = "position"  # among the fields that a component is derived from: places that lie between nodes
_AT_ONCE = 8192  # rows: few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Field:
    values: np.ndarray  # (node, component), SI
    quantity: str
    location: str = "node"


@dataclass(frozen=True)
class FieldKind:
    shape: tuple[int, int]
    quantity: str
    location: str


class LazyFields(Mapping[str, Field]):
    """Each is read or worked out when it is first asked for. `part` does that for some of its rows alone."""

    def __init__(
        self,
        kinds: Mapping[str, FieldKind],
        whole: Callable[[str], np.ndarray],
        part: Callable[[str, np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self.kinds, self._whole, self._part = kinds, whole, part
        self._held: dict[str, Field] = {}

    def __getitem__(self, name: str) -> Field:
        if name not in self._held:
            kind = self.kinds[name]
            self._held[name] = Field(self._whole(name), kind.quantity, kind.location)
        return self._held[name]

    def rows(self, name: str, rows: np.ndarray) -> np.ndarray:
        few = name not in self._held and len(rows) < self.kinds[name].shape[0] // 100
        return self._part(name, rows) if few and self._part else self[name].values[rows]

    def __contains__(self, name: object) -> bool:
        return name in self.kinds

    def __iter__(self) -> Iterator[str]:
        return iter(self.kinds)

    def __len__(self) -> int:
        return len(self.kinds)


class Catalogue:
    """Finds components by their keys. This one knows the fixed ones; a model's adds those that its user defines."""

    def key(self, key: str) -> str:
        """The one form of a key that is offered and stored."""
        component_named(key)
        return SHORT_NAMES.get(key, key)

    def name(self, key: str) -> str:
        """The form that a user would type."""
        return self.key(key)

    def component(self, key: str) -> "Component":
        return component_named(key)

    def find(self, key: str) -> "Component | None":
        """None if its definition is wrong or lost, or does not suit the result."""
        try:
            return self.component(key)
        except ModelError:
            return None

    def offered(self, fields: Collection[str], space: str) -> list[str]:
        return offered(fields, space)


FIXED = Catalogue()


@dataclass(frozen=True, eq=False)
class Frame:
    fields: Mapping[str, Field]
    label: Problem  # a phrase such as "Mode 2: 415.9 Hz"
    is_mode: bool = False  # a shape of arbitrary size and sign, scaled to a peak of 1
    arrays: Arrays = field(default_factory=dict)  # its result's, for what is derived from members' sections
    abscissa: Amount | None = None  # its time, frequency or load factor
    catalogue: Catalogue = FIXED

    def component(self, key: str) -> np.ndarray:
        """One scalar at every node, (node,), in SI. That of a joint field is (joint,)."""
        component = self.catalogue.component(key)
        values = {name: self.fields[name].values for name in component.inputs(self.fields)}
        return component.everywhere(values, self.arrays)

    def unaveraged(self, key: str, nodes: np.ndarray) -> np.ndarray | None:
        """One scalar as each element has it for itself, (row,), where `nodes` is `CellLayout.nodes`.

        None if it is the same as at the nodes, as a displacement is.
        """
        component = self.catalogue.component(key)
        names = component.inputs(self.fields)
        if not any(PREFIX + name in self.fields for name in names):
            return None
        values = {
            name: self.fields[PREFIX + name].values if PREFIX + name in self.fields else self.rows(name, nodes)
            for name in names
        }
        return component.everywhere(values, self.arrays, nodes)

    def rows(self, name: str, rows: np.ndarray) -> np.ndarray:
        """Some rows of a field, (row, component). The rest is not read for that."""
        return self.fields.rows(name, rows) if isinstance(self.fields, LazyFields) else self.fields[name].values[rows]

    def sample(self, key: str, place: Place) -> Amount:
        """One scalar at a place: the components are interpolated first, and it is derived from them."""
        component = self.catalogue.component(key)
        values = {name: place.weights @ self.rows(name, place.nodes) for name in component.inputs(self.fields)}
        return Amount(float(component.at(values, self.arrays, place.nodes, place.weights)), self.quantity(key))

    def quantity(self, key: str) -> str:
        component = self.catalogue.component(key)
        return component.quantity or self.quantity_of(component.inputs(self.fields)[0])

    def quantity_of(self, name: str) -> str:
        """That of a whole field, without reading it."""
        return (self.fields.kinds if isinstance(self.fields, LazyFields) else self.fields)[name].quantity


@dataclass(frozen=True, eq=False)
class Outcome:
    """What an analysis hands over to be stored. `facts` are JSON data, and `arrays` larger facts, all in SI."""

    mesh: Mesh
    frames: Iterable[Frame]
    facts: dict[str, Any]
    problems: list[Problem] = field(default_factory=list)
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)


def von_mises(tensor: np.ndarray) -> np.ndarray:
    xx, yy, zz, xy, yz, xz = tensor.T
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + xz**2))


def principal(tensor: np.ndarray, which: int | np.ndarray) -> np.ndarray:
    """The largest (0), middle (1) or smallest (2) principal value of (point, 6), from the invariants."""
    mean, radius = tensor[:, :3].mean(axis=1), von_mises(tensor) / 3
    scale = np.where(radius > 0, radius, 1)
    (xx, yy, zz), (xy, yz, xz) = (tensor[:, :3].T - mean) / scale, tensor[:, 3:].T / scale
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    return mean + 2 * radius * np.cos((np.arccos((determinant / 2).clip(-1, 1)) - 2 * np.pi * which) / 3)


@dataclass(frozen=True)
class Component:
    fields: tuple[str, ...]  # it needs the first, and uses the others if the result has them
    label: str
    derive: Derivation  # from fields as (..., row, component), the result's arrays and those rows, to (..., row)
    linear: bool = False
    quantity: str = ""  # if it is not that of its first field
    spaces: tuple[str, ...] = EVERYWHERE  # where it can be other than zero
    short: str = ""
    cap: float | None = None  # of a safety factor: it is never more, and low is bad
    needed: int = 1  # so many of `fields` it cannot do without
    placed: bool = False  # it depends on where it is taken
    is_global: bool = False  # it is a vector's or a tensor's along the global axes
    taken_on: str | None = None  # `face`, if that does not follow from its fields
    unknown: str = mark("Grey parts have no such result")

    @property
    def field(self) -> str:
        return self.fields[0]

    @property
    def at_joints(self) -> bool:
        return self.field.startswith(("joint_", "reaction_"))

    @property
    def needs(self) -> tuple[str, ...]:
        return self.fields[: self.needed]

    @property
    def face(self) -> str:
        """Where in a shell's wall it is taken, if its label does not say: "middle" or "worse"."""
        if self.taken_on is not None or self.field not in ("stress", "strain"):
            return self.taken_on or ""
        return "worse" if "top_stress" in self.fields else "middle"

    def is_in(self, fields: Collection[str]) -> bool:
        return all(name in fields for name in self.needs)

    def inputs(self, fields: Collection[str]) -> list[str]:
        """Those of a result's fields that it is derived from."""
        for name in (name for name in self.needs if name not in fields):
            raise ModelError("This result has no '{field}'", field=name)
        return [name for name in self.fields if name in fields]

    def own(self, values: Arrays) -> Arrays:
        return {name: values[name] for name in (*self.fields, POSITION) if name in values}

    def positions(self, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        """Of the places that it is being derived at, (..., row, 3)."""
        return values[POSITION] if POSITION in values else arrays["joints" if self.at_joints else "points"][rows]

    def everywhere(self, values: Arrays, arrays: Arrays, nodes: np.ndarray | None = None) -> np.ndarray:
        """From whole fields (row, component), whose rows are the nodes or lie at these `nodes`, (row,)."""
        found = np.empty(len(values[self.field]))
        for rows in (slice(start, start + _AT_ONCE) for start in range(0, len(found), _AT_ONCE)):
            part = {name: np.asarray(whole[rows], float, order="F") for name, whole in values.items()}
            found[rows] = self.derive(part, arrays, rows if nodes is None else nodes[rows])
        return found

    def at(self, values: Arrays, arrays: Arrays, nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """From fields (..., component) that were interpolated with these weights on these nodes, (...,).

        A member's section may change from node to node, so each node's is tried and the answers are interpolated.
        """
        spread = {name: np.repeat(part[..., None, :], len(nodes), axis=-2) for name, part in values.items()}
        if self.placed:
            spread[POSITION] = np.tile(weights @ self.positions({}, arrays, nodes), (len(nodes), 1))
        return self.derive(spread, arrays, nodes) @ weights

    def title(self, space: str, shells: bool = False) -> str:
        """In a result that has `shells`, it says where in their thickness it is taken."""
        title = tr(_AROUND_AN_AXIS.get(self.label, self.label) if space == "axisymmetric" else self.label)
        if shells and self.face:
            return tr("{title}, worse face" if self.face == "worse" else "{title}, mid-surface", title=title)
        return title


_AROUND_AN_AXIS = {
    "Stress XX": mark("Radial stress XX"),
    "Stress YY": mark("Axial stress YY"),
    "Stress ZZ": mark("Hoop stress ZZ"),
    "Strain XX": mark("Radial strain XX"),
    "Strain YY": mark("Axial strain YY"),
    "Strain ZZ": mark("Hoop strain ZZ"),
    "Moment Mxx": mark("Hoop moment Mxx"),
    "Moment Myy": mark("Meridional moment Myy"),
    "Membrane force Nxx": mark("Hoop force Nxx"),
    "Membrane force Nyy": mark("Meridional force Nyy"),
    "Top stress xx": mark("Top hoop stress"),
    "Top stress yy": mark("Top meridional stress"),
    "Middle stress xx": mark("Middle hoop stress"),
    "Middle stress yy": mark("Middle meridional stress"),
    "Bottom stress xx": mark("Bottom hoop stress"),
    "Bottom stress yy": mark("Bottom meridional stress"),
}


def _of(name: str, label: str, of: Callable[[np.ndarray], np.ndarray], **more: Any) -> Component:
    """One that is a function of a single field, from (point, component) to (point,)."""

    def derive(values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        return of(values[name].reshape(-1, values[name].shape[-1])).reshape(values[name].shape[:-1])

    return Component((name,), label, derive, **more)


def _column(name: str, index: int, label: str, spaces: tuple[str, ...] = EVERYWHERE, short: str = "") -> Component:
    return Component((name,), label, lambda values, *_: values[name][..., index], True, spaces=spaces, short=short)


def _principals(name: str, *labels: str) -> dict[str, Component]:
    parts = (_of(name, label, partial(principal, which=n), spaces=CONTINUA) for n, label in enumerate(labels))
    return {f"{name}.principal{number}": part for number, part in enumerate(parts, 1)}


def _worst(label: str, of: Callable[[np.ndarray], np.ndarray], of_members: Derivation, sign: int = 1) -> Component:
    """A measure of stress that is taken where it is worst: on either face of a shell, or at any fibre of a beam."""

    def derive(values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        faces = (shell_stress.in_space(values[name]) for name in _FACES if name in values)
        found = [of(each.reshape(-1, 6)).reshape(each.shape[:-1]) for each in (values["stress"], *faces)]
        found += [of_members(values, arrays, rows)] if "member_force" in values else []
        return reduce(np.fmax if sign > 0 else np.fmin, found)

    return Component(("stress", *_FACES, "member_force", "member_moment"), label, derive, spaces=CONTINUA)


def _in_plane(key: str, name: str, short: str, *labels: str) -> dict[str, Component]:
    """A shell's tensor: xx, yy and xy, the two principal values and, if there is a label for it, von Mises."""
    parts = {
        f"{key}.{axes}": _column(name, n, labels[n], SHELL if n == 2 else WITH_SHELLS, short and short + axes)
        for n, axes in enumerate(("xx", "yy", "xy"))
    }
    derived: list[Callable[[np.ndarray], np.ndarray]] = [
        partial(shell_stress.principal, which=0),
        partial(shell_stress.principal, which=1),
        shell_stress.von_mises,
    ]
    for measure, label, of in zip(("principal1", "principal2", "von_mises"), labels[3:], derived, strict=False):
        parts[f"{key}.{measure}"] = _of(name, label, of, spaces=WITH_SHELLS)
    return parts


def _tensor(name: str, *labels: str) -> dict[str, Component]:
    parts = enumerate(zip(("xx", "yy", "zz", "xy", "yz", "xz"), labels, strict=True))
    return {
        f"{name}.{axes}": replace(_column(name, n, label, CONTINUA if n < 4 else IN_3D), is_global=True)
        for n, (axes, label) in parts
    }


def _vector(name: str, in_plane: str, *labels: str, among: tuple[str, ...] = FRAMES) -> dict[str, Component]:
    spatial = tuple(space for space in among if space in SPATIAL)
    return {
        f"{name}.{axis}": replace(_column(name, n, label, among if axis in in_plane else spatial), is_global=True)
        for n, (axis, label) in enumerate(zip("xyz", labels, strict=True))
    }


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("pi,pi->p", vectors, vectors))


def _deflection(axis: int, label: str, spaces: tuple[str, ...]) -> Component:
    def derive(values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        return np.einsum("...ri,ri->...r", values["displacement"], arrays["axes"][rows, axis])

    return Component(("displacement",), label, derive, True, spaces=spaces)


def _member_stress(label: str, derive: Derivation, quantity: str = "stress") -> Component:
    return Component(("member_force", "member_moment", "bimoment", "torsion"), label, derive, False, quantity, _BEAMS)


_FACES = ("top_stress", "bottom_stress")
_IN_SPACE = ("space_frame",)
_BEAMS, _SPACE_BEAMS = (*FRAMES, *SHELL), (*_IN_SPACE, *SHELL)
_MOVES = mark("Displacement X"), mark("Displacement Y"), mark("Displacement Z")
COMPONENTS = {
    "stress.von_mises": _worst(mark("von Mises stress"), von_mises, member_stress.equivalent),
    "stress.principal1": _worst(
        mark("Largest principal stress"), partial(principal, which=0), member_stress.largest_normal
    ),
    "stress.principal2": _of("stress", mark("Middle principal stress"), partial(principal, which=1), spaces=CONTINUA),
    "stress.principal3": _worst(
        mark("Smallest principal stress"), partial(principal, which=2), member_stress.smallest_normal, -1
    ),
    **_in_plane("moment", "shell_moment", "M", mark("Moment Mxx"), mark("Moment Myy"), mark("Twisting moment Mxy"),
                mark("Larger principal moment"), mark("Smaller principal moment")),
    **_in_plane("membrane", "shell_force", "N", mark("Membrane force Nxx"), mark("Membrane force Nyy"),
                mark("Membrane shear Nxy"), mark("Larger principal force"), mark("Smaller principal force")),
    "shear.x": _column("shell_shear", 0, mark("Transverse shear Qx"), SHELL, "Qx"),
    "shear.y": _column("shell_shear", 1, mark("Transverse shear Qy"), WITH_SHELLS, "Qy"),
    "shear.magnitude": _of("shell_shear", mark("Total transverse shear"), _length, spaces=SHELL),
    **_in_plane("top", "top_stress", "", mark("Top stress xx"), mark("Top stress yy"), mark("Top shear stress xy"),
                mark("Top larger principal stress"), mark("Top smaller principal stress"),
                mark("Top von Mises stress")),
    **_in_plane("middle", "middle_stress", "", mark("Middle stress xx"), mark("Middle stress yy"),
                mark("Middle shear stress xy"), mark("Middle larger principal stress"),
                mark("Middle smaller principal stress"), mark("Middle von Mises stress")),
    **_in_plane("bottom", "bottom_stress", "", mark("Bottom stress xx"), mark("Bottom stress yy"),
                mark("Bottom shear stress xy"), mark("Bottom larger principal stress"),
                mark("Bottom smaller principal stress"), mark("Bottom von Mises stress")),
    "stress_error": _column("stress_error", 0, mark("Estimated error of stress"), CONTINUA),
    "contact_pressure": _column("contact_pressure", 0, mark("Contact pressure"), CONTINUA),
    **_tensor("stress", *(mark("Stress XX"), mark("Stress YY"), mark("Stress ZZ")),
              *(mark("Shear stress XY"), mark("Shear stress YZ"), mark("Shear stress XZ"))),
    "member_moment.y": _column("member_moment", 1, mark("Bending moment My"), _BEAMS, "My"),
    "member_moment.z": _column("member_moment", 2, mark("Bending moment Mz"), _SPACE_BEAMS, "Mz"),
    "member_force.z": _column("member_force", 2, mark("Shear force Vz"), _BEAMS, "Vz"),
    "member_force.y": _column("member_force", 1, mark("Shear force Vy"), _SPACE_BEAMS, "Vy"),
    "member_force.x": _column("member_force", 0, mark("Axial force N"), _BEAMS, "N"),
    "member_moment.x": _column("member_moment", 0, mark("Torque T"), _SPACE_BEAMS, "T"),
    "torsion": _column("torsion", 0, mark("Saint-Venant torque"), _IN_SPACE),
    "bimoment": _column("bimoment", 0, mark("Bimoment B"), _IN_SPACE, "B"),
    "axis_bimoment": _column("axis_bimoment", 0, mark("Bimoment about the member's axis"), _IN_SPACE),
    "displacement.magnitude": _of("displacement", mark("Total displacement"), _length),
    **_vector("displacement", "xy", *_MOVES, among=EVERYWHERE),
    "deflection.y": _deflection(1, mark("Deflection along local y"), _IN_SPACE),
    "deflection.z": _deflection(2, mark("Deflection along local z"), FRAMES),
    **_vector("rotation", "z", mark("Rotation about X"), mark("Rotation about Y"), mark("Rotation about Z"),
              among=(*FRAMES, *WITH_SHELLS)),
    "member_stress.largest": _member_stress(mark("Largest normal stress"), member_stress.largest_normal),
    "member_stress.smallest": _member_stress(mark("Smallest normal stress"), member_stress.smallest_normal),
    "member_stress.shear": _member_stress(mark("Shear stress"), member_stress.shear),
    "member_stress.equivalent": _member_stress(mark("Equivalent stress"), member_stress.equivalent),
    "member_stress.ratio": _member_stress(mark("Stress over strength"), member_stress.over_strength, "number"),
    **_principals(
        "strain", mark("Largest principal strain"), mark("Middle principal strain"), mark("Smallest principal strain")
    ),
    **_tensor("strain", *(mark("Strain XX"), mark("Strain YY"), mark("Strain ZZ")),
              *(mark("Tensor shear strain XY"), mark("Tensor shear strain YZ"), mark("Tensor shear strain XZ"))),
    "euler_ratio": Component(
        ("member_force",), mark("Compression over Euler load"), member_stress.over_euler_load, False, "number", FRAMES
    ),
    "influence": _column("influence", 0, mark("Influence line"), FRAMES),
    "temperature": _column("temperature", 0, mark("Temperature"), CONTINUA),
    **_vector("joint_displacement", "xy", mark("Joint displacement X"), mark("Joint displacement Y"),
              mark("Joint displacement Z")),
    **_vector("joint_rotation", "z", mark("Joint rotation X"), mark("Joint rotation Y"), mark("Joint rotation Z")),
    **_vector("reaction_force", "xy", mark("Reaction Fx"), mark("Reaction Fy"), mark("Reaction Fz")),
    **_vector("reaction_moment", "z", mark("Reaction Mx"), mark("Reaction My"), mark("Reaction Mz")),
}  # fmt: skip
SHORT_NAMES = {"von_mises": "stress.von_mises", "displacement": "displacement.magnitude"}
SHORT_NAMES |= {part.short: key for key, part in COMPONENTS.items() if part.short}
FORCES = ("N", "Vy", "Vz", "T", "My", "Mz", "B")
OF_BEAMS = {  # what stands for these in a beam
    "stress.von_mises": "member_stress.equivalent",
    "stress.principal1": "member_stress.largest",
    "stress.principal3": "member_stress.smallest",
}
# Of each field, so that a formula is checked before there is a result.
QUANTITY_OF = {"displacement": "length", "stress": "stress", "strain": "number", "temperature": "temperature"}
QUANTITY_OF |= dict.fromkeys(("top_stress", "middle_stress", "bottom_stress", "contact_pressure"), "stress")
QUANTITY_OF |= {"shell_force": "force per length", "shell_shear": "force per length", "rotation": "angle"}
QUANTITY_OF |= {"shell_moment": "moment per length", "member_force": "force", "member_moment": "moment"}
QUANTITY_OF |= {"bimoment": "bimoment", "axis_bimoment": "bimoment", "torsion": "moment", "stress_error": "stress"}


def component_named(key: str | Component) -> Component:
    """Among the fixed ones."""
    if isinstance(key, Component):
        return key
    key = SHORT_NAMES.get(key, key)
    if key not in COMPONENTS:
        raise ModelError("'{key}' is not a result; use one of {known}", key=key, known=(*COMPONENTS, *FORCES))
    return COMPONENTS[key]


def offered(fields: Collection[str], space: str) -> list[str]:
    """The keys of what can be drawn from some fields."""
    parts = COMPONENTS.items()
    return [key for key, part in parts if part.field in fields and space in part.spaces and not part.at_joints]
