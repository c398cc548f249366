"""How a setting and a section of settings are declared."""

import os
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0)]
Year = Annotated[int, Field(ge=1990, le=2100)]


def setting(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


def from_environment(variable: str, default: Any, description: str, **limits: Any) -> Any:
    return Field(
        default_factory=lambda: os.environ.get(variable) or default,
        validate_default=True,
        description=f"{description} Also `{variable}`.",
        json_schema_extra={"shown": default},
        **limits,
    )


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )
