"""The user's own geometry, from a file."""

from typing import ClassVar, Literal

from pydantic import Field

from heatcell.cells import limits, units
from heatcell.cells.errors import InputError, suggest
from heatcell.cells.kinds import base
from heatcell.cells.kinds.inclusions import Part
from heatcell.cells.problem.bodies import Assembly, contacts
from heatcell.cells.problem.free_solids import Imported
from heatcell.cells.tables import Length, Name, Resistance, Table


class VolumeContact(Table):
    between: tuple[Name, Name]
    contact_resistance: Resistance


class MeshCell(base.Cell):
    """Its volumes, faces and origin are the file's. Methods see the case's `nominal` instead."""

    causes: ClassVar = ("contact", "shape")

    layers: tuple[()] = Field((), exclude=True)
    inclusions: tuple[()] = Field((), exclude=True)
    file: str
    unit: str
    axis: Literal["x", "y", "z"] | None = None  # that a two-dimensional file is turned about
    depth: Length | None = None  # of a two-dimensional file that is planar
    volumes: tuple[Part, ...] = ()
    contacts: tuple[VolumeContact, ...] = ()

    def assembly(self, lookup: base.Lookup) -> Assembly:
        scale = units.convert(1.0, self.unit.strip(), units.LENGTH)
        if scale is None:
            raise InputError(
                f"cell.unit: '{self.unit}' is not a unit of length; write it like \"mm\""
            )
        if self.axis and self.depth:
            raise InputError(
                "cell.axis is for an axisymmetric cell, and cell.depth for a planar one; give only "
                "one"
            )
        axis = "xyz".index(self.axis) if self.axis else None
        names = [volume.name for volume in self.volumes]
        resistances: dict[tuple[int, int], float | None] = {}
        for number, contact in enumerate(self.contacts, start=1):
            key = f"cell.contacts.{number}.between"
            for name in contact.between:
                if name not in names:
                    raise InputError(
                        f"{key}: '{name}' is not one of cell.volumes; {suggest(name, names)}"
                    )
            first, second = sorted(map(names.index, contact.between))
            if first == second or (first, second) in resistances:
                raise InputError(
                    f"{key} repeats a volume or a pair; name each pair of two volumes once"
                )
            resistances[first, second] = contact.contact_resistance
        bodies = (
            base.body(
                volume,
                Imported(self.file, scale, volume.name, axis, self.depth),
                lookup,
                f"cell.volumes.{volume.name}",
            )
            for volume in self.volumes
        )
        return Assembly(tuple(bodies), contacts(resistances))

    def check_names(self) -> None:
        if not self.volumes:
            raise InputError(
                "cell.volumes is missing; give each volume of cell.file a name and a material "
                "(a wrong name gets a message that lists the file's own)"
            )
        base.check_parts(self.volumes, "cell.volumes", limits.VOLUMES)

    def strata(self) -> tuple[base.Stratum, ...]:
        raise InputError(
            "nominal is missing; add a [nominal] cell, which is what the formulas assume"
        )

    def parts(self) -> tuple[Part, ...]:
        return self.volumes

    def heated_length(self) -> float | None:
        return self.depth
