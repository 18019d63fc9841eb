"""What the form needs to know of a key's type."""

import types
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeAliasType, Union, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from heatcell.cells.tables import Table
from heatcell.cells.units import Dimension
from heatcell.commands.schema.models import CHOICES, dimensions_read_by


def traits(annotation: Any) -> Iterator[Any]:
    """Yield the types that a value may have, and their validators."""
    if isinstance(annotation, FieldInfo):
        yield from (*traits(annotation.annotation), *annotation.metadata)
    elif isinstance(annotation, TypeAliasType):
        yield from traits(annotation.__value__)
    elif get_origin(annotation) in (Annotated, Union, types.UnionType):
        for one in get_args(annotation):
            yield from traits(one)
    elif annotation is not None and annotation is not types.NoneType:
        yield annotation


def element(annotation: Any) -> Any:
    """Return the type of a list's entries or of a mapping's values, or None for anything else."""
    for one in traits(annotation):
        if get_origin(one) in (tuple, Mapping) and (arguments := get_args(one)):
            return arguments[0 if get_origin(one) is tuple else 1]
    return None


def length(annotation: Any) -> int | None:
    """Return the number of entries of a list that must have so many."""
    lists = (get_args(one) for one in traits(annotation) if get_origin(one) is tuple)
    return next((len(one) for one in lists if ... not in one), None)


def dimensions(annotation: Any) -> tuple[Dimension, ...]:
    """Return the kinds of quantity that a value may be, as its validator has them."""
    for one in traits(annotation):
        if isinstance(one, PlainValidator):
            return dimensions_read_by(one.func)
    return tuple(one for one in traits(annotation) if isinstance(one, Dimension))


def words(annotation: Any) -> tuple[Any, ...]:
    """Return the values of a key that has only a few."""
    found = list(traits(annotation))
    listed = [x for one in found if get_origin(one) is Literal for x in get_args(one)]
    return (*listed, *((False, True) if bool in found else ()))


def model_for(annotation: Any, table: Mapping[str, Any]) -> type[Table] | None:
    """Return the model of a table: the one that it names, or else the one with most of its keys."""
    models = [one for one in traits(annotation) if isinstance(one, type) and issubclass(one, Table)]
    for key, kinds in (CHOICES[one] for one in models if one in CHOICES):
        return kinds.get(str(table.get(key)))
    return max(
        models,
        key=lambda one: (len(table.keys() & set(one.known_keys())), -len(one.known_keys())),
        default=None,
    )
