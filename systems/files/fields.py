"""Base classes and field types for table rows and settings.

Give every field a description that ends with its unit: `new` and the manual are made from them.
"""

import functools
import types
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import ErrorDetails


def _fraction(value: float) -> float:
    if value > 1:
        raise ValueError(
            f"{value:g} is above 1, but this is a fraction: write {value / 100:g} or {value:g}%"
        )
    return value


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0), AfterValidator(_fraction)]
Count = Annotated[int, Field(ge=0)]
PositiveCount = Annotated[int, Field(ge=1)]
MoneyUnit = Annotated[str, Field(description="What results call the unit of money, such as M$.")]


class Row(BaseModel):
    """A row of a table: each field is a column, optional where it has a default."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    # The columns that name a row in an override, joined by "-". By default, the first.
    key_columns: ClassVar[tuple[str, ...]] = ()
    aliases: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # Other titles of a column.
    any_unit: ClassVar[tuple[str, ...]] = ()  # Columns that are read in whatever unit they state.

    line: int = Field(0, exclude=True)  # Where it stands in its file; not a column.


class Settings(BaseModel):
    """Keys and values. A rule across keys is a model validator that raises ValueError."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", defer_build=True)


class CaseSettings(Settings):
    """What every `case.yaml` holds."""

    problem: str = Field(description="The kind of problem.")
    note: str = Field("", description="A remark that is shown with every result of this case.")


@functools.cache
def kinds_of(model: type[BaseModel]) -> dict[str, type]:
    """Each field's kind of value: float (for whole numbers too), bool or str."""
    fields = {name: field for name, field in model.model_fields.items() if not field.exclude}
    found = {name: set(_leaves(field.annotation)) for name, field in fields.items()}
    return {
        name: float if leaves & {int, float} else bool if bool in leaves else str
        for name, leaves in found.items()
    }


def _leaves(annotation: Any) -> Iterator[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _leaves(arguments[0])
    elif origin in (Union, types.UnionType):
        for argument in arguments:
            yield from _leaves(argument)
    elif origin is Literal:
        yield from map(type, arguments)
    else:
        yield annotation


def reason_of(error: ErrorDetails) -> str:
    """One of pydantic's errors in the user's words."""
    if error["type"] == "missing":
        return "a value is needed here"
    if error["type"] == "value_error":
        return error["msg"].removeprefix("Value error, ")
    given = error["input"]
    shown = f"{given:g}" if isinstance(given, float) else repr(given)[:60]
    if error["type"] == "int_from_float":
        return f"{shown} must be a whole number"
    return f"{shown} {error['msg'].replace('Input should', 'must', 1)}"
