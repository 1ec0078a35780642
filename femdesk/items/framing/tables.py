"""The tables of joints and members that a step holds, and their field types.

They are kept by column, and plain numbers stay numbers, so that a table of many thousand rows costs little.
Each row has a hidden number by which picks know it. `issued` is the highest so far; none is given twice.
"""

import hashlib
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from femdesk.items.framing.places import Places
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import FieldType, Rewrite, wrong_type
from femdesk.model.source import Code, entries, listed, literal, name_or_number, tupled
from femdesk.model.spelling import Spelling
from femdesk.problems import ModelError


@dataclass(frozen=True, repr=False)
class _Rows:
    names: tuple[str, ...] = ()
    keys: tuple[int, ...] = ()
    issued: int = 0
    places: Places = field(default_factory=Places)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<{len(self)} rows>"

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names)}

    def _columns(self) -> list[Iterable[object]]:
        return [self.names, self.keys]

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr(self._columns()).encode(errors="replace")).hexdigest()

    def renamed(self, names: Mapping[str, str]) -> Self:
        return replace(self, names=tuple(names.get(name, name) for name in self.names))

    def _with(self, name: str, **cells: Any) -> Self:
        columns: dict[str, Any] = cells | {"names": name, "keys": self.issued + 1}
        longer: dict[str, Any] = {key: (*getattr(self, key), cell) for key, cell in columns.items()}
        return replace(self, issued=self.issued + 1, **longer)

    def _only(self, rows: Sequence[int], *columns: str) -> Self:
        old = {key: getattr(self, key) for key in ("names", "keys", *columns)}
        shorter: dict[str, Any] = {key: tuple(column[row] for row in rows) for key, column in old.items()}
        return replace(self, **shorter)

    def after(self, old: _Rows) -> Self:
        """As the next form of another table: a row whose name is there keeps its number."""
        fresh = iter(range(old.issued + 1, old.issued + len(self) + 1))
        keys = tuple(old.keys[old.rows[name]] if name in old.rows else next(fresh) for name in self.names)
        return replace(self, keys=keys, issued=max((old.issued, *keys)))


@dataclass(frozen=True, repr=False)
class JointTable(_Rows):
    """A joint that was drawn on another step's joint follows it. `anchors` holds that one's key, or nothing."""

    anchors: tuple[str, ...] = ()

    def _columns(self) -> list[Iterable[object]]:
        return [self.names, self.keys, self.anchors]

    def with_joint(self, name: str, place: Places, anchor: str = "") -> Self:
        return replace(self._with(name, anchors=anchor), places=self.places.spliced(slice(len(self), len(self)), place))

    def moved(self, rows: Sequence[int], place: Places) -> Self:
        places, anchors = self.places, list(self.anchors)
        for row in rows:
            places, anchors[row] = places.spliced(slice(row, row + 1), place), ""
        return replace(self, places=places, anchors=tuple(anchors))

    def without(self, rows: Sequence[int]) -> Self:
        kept = sorted(set(range(len(self))) - set(rows))
        return replace(self._only(kept, "anchors"), places=self.places.only(kept))


@dataclass(frozen=True, repr=False)
class MemberTable(_Rows):
    """`places` has a row for each of `arcs`: a point that the member passes through."""

    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    arcs: tuple[int, ...] = ()

    def _columns(self) -> list[Iterable[object]]:
        return [self.names, self.keys, self.starts, self.ends, self.groups, self.arcs]

    def with_member(self, name: str, start: str, end: str, via: Places | None = None) -> Self:
        table, last = self._with(name, starts=start, ends=end, groups=""), len(self.arcs)
        if via is None:
            return table
        return replace(table, arcs=(*self.arcs, len(self)), places=self.places.spliced(slice(last, last), via))

    def reversed(self, rows: Sequence[int]) -> Self:
        starts, ends = list(self.starts), list(self.ends)
        for row in rows:
            starts[row], ends[row] = ends[row], starts[row]
        return replace(self, starts=tuple(starts), ends=tuple(ends))

    def without(self, rows: Sequence[int]) -> Self:
        kept = {old: new for new, old in enumerate(sorted(set(range(len(self))) - set(rows)))}
        places = self.places.only([number for number, row in enumerate(self.arcs) if row in kept])
        arcs = tuple(kept[row] for row in self.arcs if row in kept)
        return replace(self._only(list(kept), "starts", "ends", "groups"), arcs=arcs, places=places)

    @cached_property
    def group_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.groups))


@lru_cache(maxsize=1 << 16, typed=True)
def _name(raw: object) -> str:
    if isinstance(raw, numbers.Integral) and not isinstance(raw, bool):
        return str(raw)
    if not isinstance(raw, str) or not raw.strip() or not raw.isprintable():
        raise wrong_type(raw, "a name or a whole number")
    return raw.strip()


def _names(raw: Iterable[object]) -> tuple[str, ...]:
    try:
        return tuple(map(_name, raw))
    except TypeError:
        raise wrong_type(
            next(each for each in raw if not isinstance(each, str | int)), "a name or a whole number"
        ) from None


def _named_rows(raw: Any) -> tuple[tuple[str, ...], list[Any]]:
    if isinstance(raw, Mapping):
        return _names(raw), list(raw.values())
    if isinstance(raw, str | bytes | set) or not isinstance(raw, Iterable):
        raise wrong_type(raw, "a list of rows, or a dictionary of them by name")
    rows = raw.tolist() if isinstance(raw, np.ndarray) else list(raw)
    return tuple(map(str, range(1, len(rows) + 1))), rows


def require_unique(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        seen: set[str] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise ModelError("the name '{name}' is used twice", name=twice)


def _typed(places: Places, units: str, flat: bool) -> list[tuple[Any, ...]]:
    """The points as a script in these units gives them."""
    cells = places.cells
    if places.units not in (None, units):
        cells = tuple(
            c if isinstance(c, Expr) else Expr(repr(c).removesuffix(".0"), "length", places.units) if c else c
            for c in cells
        )
    return [cells[n : n + (2 if flat and cells[n + 2] == 0 else 3)] for n in range(0, len(cells), 3)]


def _cell_source(cell: Any, spelling: Spelling) -> Code:
    match cell:
        case Expr():
            return spelling.number(cell)
        case tuple():
            return tupled(_cell_source(part, spelling) for part in cell)
    return literal(cell)


@dataclass(frozen=True)
class _TableField(FieldType):
    def _rows(self, value: Any, units: str, flat: bool) -> dict[str, tuple[Any, ...]]:
        """By name, as `_fresh` takes them."""
        raise NotImplementedError

    def _row_source(self, cells: tuple[Any, ...], spelling: Spelling) -> Code:
        return _cell_source(cells, spelling)

    def _spelled(self, value: Any, spelling: Spelling) -> dict[str, tuple[Any, ...]]:
        return self._rows(value, spelling.units, spelling.scope.space.dim == 2)

    def _fresh(self, names: tuple[str, ...], rows: list[Any]) -> Any:
        raise NotImplementedError

    def _restored(self, stored: Mapping[str, Any], **common: Any) -> Any:
        raise NotImplementedError

    def read(self, raw: Any) -> Any:
        if isinstance(raw, _Rows):
            return raw
        if isinstance(raw, Mapping) and isinstance(stored := raw.get("columns"), Mapping):
            keys = tuple(map(int, stored["keys"]))
            common = {"keys": keys, "issued": int(stored["issued"]), "places": Places.restored(stored["places"])}
            table = self._restored(stored, names=_names(stored["names"]), **common)
            if len(set(keys)) != len(table) or len(keys) != len(table) or max(keys, default=0) > table.issued:
                raise ModelError("the table is damaged")
        else:
            table = self._fresh(*_named_rows(raw))
            table = replace(table, keys=tuple(range(1, len(table) + 1)), issued=len(table))
        require_unique(table.names)
        return table

    def store(self, value: Any, units: str) -> Any:
        columns = {key: getattr(value, key) for key in value.__dataclass_fields__}
        return {"columns": columns | {"places": value.places.stored(units)}}

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        places = value.places.rewritten(change)
        return value if places is value.places else replace(value, places=places)

    def source(self, value: Any, spelling: Spelling) -> Code:
        rows = [self._row_source(cells, spelling) for cells in self._spelled(value, spelling).values()]
        if value.names == tuple(map(str, range(1, len(value) + 1))):
            return listed(rows)
        return entries(zip(map(name_or_number, value.names), rows, strict=True))

    def amended(self, value: Any, changes: Mapping[Any, Any], units: str) -> Any:
        rows = self._rows(value, units, flat=False)
        for name, cells in zip(_names(changes), changes.values(), strict=True):
            if cells is not None:
                rows[name] = cells
            elif rows.pop(name, None) is None:
                raise ModelError("there is no row '{name}' to remove", name=name)
        return self._fresh(tuple(rows), list(rows.values())).after(value)

    def amendment(self, old: Any, new: Any, spelling: Spelling) -> Code | None:
        was, now = self._spelled(old, spelling), self._spelled(new, spelling)
        changed = [name for name in was | now if was.get(name) != now.get(name)]
        if [name for name in was | now if name in now] != list(now) or len(changed) >= len(now):
            return None
        rows = (self._row_source(now[name], spelling) if name in now else literal(None) for name in changed)
        return entries(zip(map(name_or_number, changed), rows, strict=True))


@dataclass(frozen=True)
class JointRows(_TableField):
    """Joints, each with its coordinates."""

    def _fresh(self, names: tuple[str, ...], rows: list[Any]) -> Any:
        return JointTable(names, places=Places.read(rows, names), anchors=("",) * len(names))

    def _rows(self, value: Any, units: str, flat: bool) -> dict[str, tuple[Any, ...]]:
        return dict(zip(value.names, _typed(value.places, units, flat), strict=True))

    def amended(self, value: Any, changes: Mapping[Any, Any], units: str) -> Any:
        table, typed = super().amended(value, changes, units), set(_names(changes))
        return replace(
            table, anchors=tuple("" if name in typed else value.anchors[value.rows[name]] for name in table.names)
        )

    def _restored(self, stored: Mapping[str, Any], **common: Any) -> Any:
        table = JointTable(**common, anchors=tuple(map(str, stored["anchors"])))
        if not len(table) == len(table.anchors) == len(table.places):
            raise ModelError("the table is damaged")
        return table

    def resolve(self, value: Any, scope: Scope) -> Any:
        return value.digest, value.places.digest(scope, value.names)


@dataclass(frozen=True)
class MemberRows(_TableField):
    """Members, each with its two joints, and perhaps a point that makes it an arc and the name of a group."""

    def _fresh(self, names: tuple[str, ...], rows: list[Any]) -> Any:
        groups, vias = [""] * len(rows), {}
        for number, row in enumerate(rows):
            if not isinstance(row, tuple | list | np.ndarray) or len(row) < 2:
                raise ModelError("member '{name}' needs a start joint and an end joint", name=names[number])
            for extra in row[2:]:
                if isinstance(extra, str) and not groups[number]:
                    groups[number] = extra and _name(extra)
                elif isinstance(extra, tuple | list | np.ndarray) and number not in vias:
                    vias[number] = extra
                elif extra is not None:
                    raise ModelError(
                        "member '{name}' takes two joints, a point on its arc and a group", name=names[number]
                    )
        starts, ends = (_names([row[end] for row in rows]) for end in (0, 1))
        places = Places.read(list(vias.values()), [names[number] for number in vias])
        return MemberTable(names, places=places, starts=starts, ends=ends, groups=tuple(groups), arcs=tuple(vias))

    def _rows(self, value: Any, units: str, flat: bool) -> dict[str, tuple[Any, ...]]:
        vias = dict(zip(value.arcs, _typed(value.places, units, flat), strict=True))
        rows = enumerate(zip(value.names, value.starts, value.ends, value.groups, strict=True))
        return {name: (start, end, *filter(None, (vias.get(n), group))) for n, (name, start, end, group) in rows}

    def _row_source(self, cells: tuple[Any, ...], spelling: Spelling) -> Code:
        return tupled((*map(name_or_number, cells[:2]), *(_cell_source(cell, spelling) for cell in cells[2:])))

    def _restored(self, stored: Mapping[str, Any], **common: Any) -> Any:
        starts, ends, groups = (tuple(map(str, stored[key])) for key in ("starts", "ends", "groups"))
        table = MemberTable(**common, starts=starts, ends=ends, groups=groups, arcs=tuple(map(int, stored["arcs"])))
        whole = len(table) == len(starts) == len(ends) == len(groups) and len(table.arcs) == len(table.places)
        if not whole or not all(0 <= row < len(table) for row in table.arcs):
            raise ModelError("the table is damaged")
        return table

    def resolve(self, value: Any, scope: Scope) -> Any:
        return value.digest, value.places.digest(scope, [value.names[row] for row in value.arcs])
