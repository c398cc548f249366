"""What a user asks for, from the command line, the launchpad or a notebook."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from model.errors import InputError
from pipeline.sources.pinned import Pinned
from pipeline.sources.wanted import LATEST
from pipeline.stages import BLOCKS
from pipeline.studies.catalogue import DEFAULT_STUDY


class Request(BaseModel):
    model_config = ConfigDict(frozen=True)

    study: str = DEFAULT_STUDY
    copy_of: str | None = None  # the study that messages name, if `study` is a private copy
    name: str | None = None
    year: int | Literal["latest"] | None = None
    demand: list[str] = []
    wind: list[str] = []
    data: str | None = None
    supply: list[str] = []
    resolution: str = BLOCKS
    designs: list[str] = []
    variants: list[str] = []
    overrides: dict[str, Any] = {}
    pinned: Pinned | None = None
    point: dict[str, Any] = {}  # overrides that make one more variant, for a sweep
    options: dict[str, Any] = {}  # as they were given, to give them again on a refresh

    def changed(self, **changes: Any) -> "Request":
        return self.model_copy(update=changes)


def parse_year(text: str | None) -> int | Literal["latest"] | None:
    if not text:
        return None
    if text == LATEST:
        return "latest"
    if not text.isdecimal() or not 1990 <= int(text) <= 2100:
        raise InputError(f"year '{text}' is not a year from 1990 to 2100, or '{LATEST}'")
    return int(text)
