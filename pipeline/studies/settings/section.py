"""How a setting and a section of settings are declared."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from pipeline.declarations import Range
from pipeline.declarations.conditions import When

Positive = Annotated[float, Field(gt=0)]
Year = Annotated[int, Field(ge=1990, le=2100)]


@dataclass(frozen=True)
class SettingUse:
    """When a setting has an effect, and its plausible range if that is not its unit's."""

    when: When | None = None
    usual: Range | None = None


def setting(
    default: Any,
    description: str,
    when: When | None = None,
    usual: Range | None = None,
    **limits: Any,
) -> Any:
    for name in sorted(limits.keys() - inspect.signature(Field).parameters.keys()):
        raise TypeError(f"setting: there is no limit '{name}'")  # pydantic would pass it over
    field = Field(default, description=description, **limits)
    field.metadata.append(SettingUse(when, usual))
    return field


def from_environment(variable: str, default: Any, description: str, **limits: Any) -> Any:
    return Field(
        default_factory=lambda: os.environ.get(variable) or default,
        validate_default=True,
        description=f"{description} Also `{variable}`.",
        json_schema_extra={"shown": default},
        **limits,
    )


class Section(BaseModel):
    used_when: ClassVar[When | None] = None  # holds for every setting of the section
    reads: ClassVar[Mapping[str, When]] = {}  # files of the study that are not tables, and when

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )
