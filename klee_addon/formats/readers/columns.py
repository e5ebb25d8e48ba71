"""Which columns make up a box or a point, given their names."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...pipeline.wording import listed, quoted
from ..source import Source
from .colours import CHANNELS
from .headers import EXTENTS, Meaning, meaning_of

# Pairs of roles that define a box, in order of preference, and the factors by which the two
# columns are multiplied and added to give the low and the high corner.
SCHEMES = {
    ("low", "high"): None,
    ("centre", "size"): ((1, -0.5), (1, 0.5)),
    ("centre", "half"): ((1, -1), (1, 1)),
    ("low", "size"): ((1, 0), (1, 1)),
    ("low", "half"): ((1, 0), (1, 2)),
}
# Column orders that are read as the sizes along x, y and z. Any other is refused, since
# programs disagree on which of these words is the vertical one.
_EXTENT_ORDERS = (
    ("width", "height"),
    ("width", "depth", "height"),
    ("width", "height", "depth"),
    ("width", "length", "height"),
    ("length", "width", "height"),
)
_SPELLING = {"low": "min", "high": "max", "centre": "centre", "size": "size", "half": "half size"}
_HOW_TO_NAME = "Name them as in xmin,ymin,zmin,xmax,ymax,zmax or cx,cy,cz,sx,sy,sz"
_EXTRAS = ("label", "name", "cutter", "order", "probability")
# By the number of unnamed columns in a list of cells, the roles of those after x, y and z.
_UNNAMED_EXTRAS = {2: (), 3: (), 4: ("label",), 6: CHANNELS}
_LOOK_ROLES = ("material", "colour", "hex", *CHANNELS)
_SIZE_ROLES = ("size", "half", "high", "side", "numbered", *EXTENTS)
_TURNS = re.compile("rotat|orient", re.IGNORECASE)

Axis = str | int | None


@dataclass(frozen=True)
class ColumnPlan:
    """Which columns to read, by index."""

    coordinates: list[int]  # for a box: the first role on every axis, then the second role
    roles: tuple[str, str] = ("low", "high")
    extras: dict[str, int] = field(default_factory=dict)  # the other columns, by role
    metres: float | None = None  # the length of one unit, if the names give it
    is_unnamed: bool = False  # whether the plan goes by the number of columns alone
    has_unit_cells: bool = False  # whether the format has cells of side 1, as Goxel's text has

    @property
    def is_cell_list(self) -> bool:
        """Whether the coordinates are positions alone. The first role tells of which point."""
        return self.roles[1] == "cell"

    def shifted(self, count: int) -> "ColumnPlan":
        """For a table that has this many empty columns to its left."""
        extras = {role: column + count for role, column in self.extras.items()}
        return replace(self, coordinates=[each + count for each in self.coordinates], extras=extras)

    def corners(self, values: Floats) -> Floats:
        """(n, 2, d) boxes from the (n, 2d) values of the coordinate columns."""
        pairs = values.reshape(len(values), 2, len(self.coordinates) // 2)
        if (factors := SCHEMES[self.roles]) is None:
            return pairs
        boxes = pairs.copy()
        for side, (first, second) in enumerate(factors):
            boxes[:, side] = first * pairs[:, 0] + second * pairs[:, 1]
        return boxes


def unnamed_box_plan(width: int, source: Source, place: str) -> ColumnPlan:
    """The columns as the user named them, or else the low corner and then the high corner.

    With a cell size, or only three columns, they are a position and perhaps a label or a colour.
    """
    if source.columns:
        plan = box_plan(source.columns, source, "")
        if max(plan.coordinates) >= width:
            problem = f"There are {width} columns, but more are named. Name only those"
            raise source.error(problem, place, "columns")
        return replace(plan, extras={role: c for role, c in plan.extras.items() if c < width})
    if width == 3 or any(source.options.cell_size):
        if width not in _UNNAMED_EXTRAS:
            problem = f"It is not clear which of {width} columns give a cell. Name them as in x,y,z"
            raise source.error(problem, place, "columns")
        extras = {role: column for column, role in enumerate(_UNNAMED_EXTRAS[width], 3)}
        return ColumnPlan([0, 1, 2][:width], ("position", "cell"), extras, is_unnamed=True)
    if width % 2 or not width:
        raise source.error(
            f"A box needs an even count of numbers, lows then highs, but here are {width}. "
            f"Say what the columns are. {_HOW_TO_NAME}",
            place,
            "columns",
        )
    return ColumnPlan(list(range(width)), is_unnamed=True)


def box_plan(names: list[str], source: Source, place: str) -> ColumnPlan:
    """The columns that these names give a box by, or an error that says what is missing."""
    with suppress(KleeError):
        return _Header(names, source, place).box_plan()
    header = _Header(names, source, place, with_jargon=True)
    try:
        header.settle_position()
        return header.box_plan()
    except KleeError as error:
        header = _Header(names, source, place, with_jargon=True)
        if error.option == "columns" and (plan := header.cell_plan()):
            return plan
        raise


def point_plan(names: list[str], source: Source, place: str) -> ColumnPlan:
    """The columns that these names give a point by."""
    header = _Header(names, source, place)
    for column, meaning in enumerate(header.meanings):
        if meaning and meaning.role == "numbered" and meaning.axis == "x":
            header.by_role["position"][meaning.number].append(column)
        elif names[column].strip().lower() == "w" and "z" in header.axes("position"):
            header.by_role["position"]["w"].append(column)
    for role in ("position", "centre"):
        if header.axes(role):
            return header.plan(header.columns(role), ("low", "high"))
    raise source.error(
        f"The columns {listed(names)} do not give a point. Name them x, y, z or x0, x1, …",
        place,
    )


class _Header:
    """The columns of a header, by role and axis."""

    def __init__(
        self, names: list[str], source: Source, place: str, with_jargon: bool = False
    ) -> None:
        self.names, self.source, self.place = names, source, place
        self.meanings: list[Meaning | None] = [meaning_of(name, with_jargon) for name in names]
        self.by_role: dict[str, dict[Axis, list[int]]] = defaultdict(lambda: defaultdict(list))
        for column, meaning in enumerate(self.meanings):
            if meaning is not None:
                self.by_role[meaning.role][meaning.axis].append(column)

    def axes(self, role: str) -> list[Axis]:
        """The role's axes, sorted. If any has a letter, numbered names such as "d1" are ignored."""
        by_axis = self.by_role.get(role, {})
        letters: list[Axis] = [axis for axis in "xyzw" if axis in by_axis]
        return letters or [*sorted(axis for axis in by_axis if isinstance(axis, int))]

    def column(self, role: str, axis: Axis = None) -> int:
        first, *others = self.by_role[role][axis]
        if others:
            both = [f"{column + 1} ({quoted(self.names[column])})" for column in (first, others[0])]
            raise self.naming_error(f"Columns {both[0]} and {both[1]} mean the same. Rename one")
        return first

    def columns(self, role: str) -> list[int]:
        return [self.column(role, axis) for axis in self.axes(role)]

    def naming_error(self, problem: str) -> KleeError:
        return self.source.error(problem, self.place, "columns")

    def box_plan(self) -> ColumnPlan:
        self.number_corners()
        self.spread_sizes()
        given = [roles for roles in SCHEMES if all(map(self.axes, roles))]
        for first, second in given:
            if self.axes(first) == self.axes(second):
                return self.plan(self.columns(first) + self.columns(second), (first, second))
        if not given:
            problem = f"The columns {listed(self.names)} do not give a box. {_HOW_TO_NAME}"
            raise self.naming_error(problem)
        first, second = given[0]
        axis = min(set(self.axes(first)) ^ set(self.axes(second)), key=str)
        has, lacks = (first, second) if axis in self.axes(first) else (second, first)
        name = quoted(self.names[self.by_role[has][axis][0]])
        problem = f"There is a column {name}, but none for the {_SPELLING[lacks]} on that axis."
        raise self.naming_error(f"{problem} Add it, or name the columns anew")

    def cell_plan(self) -> ColumnPlan | None:
        """The plan of a list that gives positions but no sizes, if this header is of one."""
        is_told = any(self.source.options.cell_size)
        if not is_told and any(map(self.by_role.get, _SIZE_ROLES)):
            return None
        # Columns such as xmin with no sizes are more likely to lack their partners.
        roles = ("centre", *["low"] * is_told, "position", "index")
        role = max(roles, key=lambda each: len(self.axes(each)))
        if len(self.axes(role)) < 2:
            return None
        is_goxel = "rrggbb" in map(str.lower, self.names)
        return replace(self.plan(self.columns(role), (role, "cell")), has_unit_cells=is_goxel)

    def settle_position(self) -> None:
        """Take plain x, y and z for the centre or the low corner, unless others give that."""
        axes = self.axes("position")
        if not axes or any(set(self.axes(role)) >= set(axes) for role in ("low", "centre")):
            return
        role = {"CENTRE": "centre", "CORNER": "low"}.get(self.source.options.position)
        if role is None and self.axes("half"):
            role = "centre"
        if role is not None:
            self.by_role[role] = self.by_role["position"]
        elif any(map(self.by_role.get, ("size", "side", *EXTENTS))):
            position = listed([self.names[column] for column in self.columns("position")])
            problem = f"{position} could be each box's centre or its low corner. Say which"
            raise self.source.error(problem, self.place, "position")

    def number_corners(self) -> None:
        """Of x0 and x1, or of x1 and x2, the first is the low."""
        numbered = [(c, m) for c, m in enumerate(self.meanings) if m and m.role == "numbered"]
        numbers = sorted({meaning.number for _, meaning in numbered})
        if len(numbers) == 2 and not self.axes("low") and not self.axes("high"):
            for column, meaning in numbered:
                role = "low" if meaning.number == numbers[0] else "high"
                self.by_role[role][meaning.axis].append(column)

    def spread_sizes(self) -> None:
        """Give axes to sizes that name none: the side of a cube, or width, depth and height."""
        axes = self.axes("centre") or self.axes("low")
        if not axes or any(map(self.axes, ("size", "half", "high"))):
            return
        extents = tuple(m.role for m in self.meanings if m and m.role in EXTENTS)
        if extents in _EXTENT_ORDERS and len(extents) == len(axes):
            columns = [self.column(role) for role in extents]
            if len(axes) == 3:
                sizes = listed([self.names[column] for column in columns])
                turns = listed([*filter(_TURNS.search, self.names)])
                unturned = f" The boxes are not turned by {turns}." if turns else ""
                self.source.warn(
                    f"Took {sizes} for the sizes along x, y and z, in that order.{unturned}"
                )
        elif extents:
            raise self.naming_error(
                f"It is not clear along which axes {', '.join(extents)} lie. "
                "Name them as in sx,sy,sz"
            )
        elif "side" in self.by_role:
            columns = [self.column("side")] * len(axes)
        else:
            return
        for axis, column in zip(axes, columns, strict=True):
            self.by_role["size"][axis].append(column)

    def plan(self, coordinates: list[int], roles: tuple[str, str]) -> ColumnPlan:
        units = {m.metres for c in coordinates if (m := self.meanings[c]) and m.metres}
        if len(units) > 1:
            raise self.source.error("The columns are in different units. Use one.", self.place)
        extras = {role: self.by_role[role][None][0] for role in _EXTRAS if role in self.by_role}
        first = {r: self.by_role[r][None][0] for r in _LOOK_ROLES if r in self.by_role}
        if named := [role for role in ("material", "colour") if role in first]:
            # If there is a material column, a "label" column is probably only a caption.
            role = min(named, key=first.__getitem__)
            extras.pop("label", None)
            extras["label" if role == "material" else role] = first[role]
        elif "label" not in extras and "hex" in first:
            extras["colour"] = first["hex"]
        elif "label" not in extras and all(channel in first for channel in CHANNELS):
            extras |= {channel: first[channel] for channel in CHANNELS}
        return ColumnPlan(coordinates, roles, extras, min(units, default=None))
