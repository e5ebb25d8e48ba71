"""How an option is declared. Blender's properties and the command line's flags are made of this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from typing import Any, NamedTuple, Self, TypeVar

T = TypeVar("T")


class Stage(Enum):
    """The part of the work that an option controls."""

    READING = auto()  # from objects or a file to boxes
    SHAPE = auto()  # what space the solid fills
    SURFACE = auto()  # its boundary
    MESH = auto()  # its faces
    VOLUME = auto()  # measuring it without a boundary
    OUTPUT = auto()  # from a finished mesh to a file


class Choice(NamedTuple):
    label: str
    description: str


@dataclass(frozen=True)
class Declaration:
    """What a front end needs to know to offer an option."""

    default: Any
    stage: Stage
    label: str
    description: str
    choices: Mapping[str, Choice] = field(default_factory=dict)
    minimum: float | None = None
    example: str = ""  # of free text
    switch: tuple[str, object] | None = None  # the option and value under which this one counts
    # A float is a distance in the scene, unless one of these two is set.
    is_angle: bool = False  # in radians
    plain_number: str = ""  # what the command line's help calls it, such as "MM"
    in_window: Any = None  # the default of buttons and menus, if it is not that of scripts
    is_advanced: bool = False
    is_remembered: bool = True  # from one run of an operator to the next
    needs: str = ""  # the flag of a `Format` without which an export cannot use it: "has_uvs"
    no_effect: str = ""  # if it is accepted only for old scripts: why it does nothing

    # How it applies when a result is exported, measured or given colliders. With neither flag, the
    # result keeps what it was built with, and a warning says so.
    reshapes: bool = False  # the result's mesh is read as boxes, and united again with the option
    rebuilds: bool = False  # the result's sources are united again with the option

    def among(self, *names: str) -> Self:
        """The same option with fewer choices."""
        return replace(self, choices={name: self.choices[name] for name in names})


Declarations = Mapping[str, Declaration]


def option(default: T, stage: Stage, label: str, description: str, **details: Any) -> T:
    """A dataclass field that carries its declaration. `details` are fields of `Declaration`."""
    declaration = Declaration(default, stage, label, description, **details)
    return field(default=default, metadata={"declaration": declaration})


def declarations_of(cls: Any) -> Declarations:
    """The declarations of a dataclass's fields that were made by `option`, by name."""
    return {each.name: each.metadata["declaration"] for each in fields(cls) if each.metadata}


def of_stages(declarations: Declarations, *stages: Stage) -> dict[str, Declaration]:
    """Those of the options that control these stages."""
    return {name: each for name, each in declarations.items() if each.stage in stages}


def changed(declarations: Declarations, values: object) -> dict[str, Declaration]:
    """Those of the options whose attribute in `values` is not the default, and is switched on."""
    return {
        name: each
        for name, each in declarations.items()
        if getattr(values, name) != each.default
        and (each.switch is None or getattr(values, each.switch[0]) == each.switch[1])
    }


def no_effect_warnings(declarations: Declarations, values: object) -> list[str]:
    """A warning for each option that is set in `values` although it can do nothing here."""
    given = changed(declarations, values).values()
    return [f"{each.label} has no effect. {each.no_effect}" for each in given if each.no_effect]
