"""What the keys of our YAML files are made of."""

import re
import unicodedata
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from dutypoint.domain.units import parse_duration


def one_line(text: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("must be one line without control characters")
    return text


def _plain_date(text: Any) -> Any:
    if isinstance(text, str) and not re.fullmatch(r"(19|20)\d\d-\d\d-\d\d", text):
        raise ValueError(f"'{text}' is not a date like 2025-03-31")
    return text


Text = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(one_line)]
Date = Annotated[date, BeforeValidator(_plain_date)]
Seconds = Annotated[float, BeforeValidator(parse_duration)]
Elevation = Annotated[float, Field(ge=-1000, le=9000)]
Amount = Annotated[float, Field(ge=0, le=1e7)]
Size = Annotated[float, Field(gt=0, le=1e7)]
Percent = Annotated[float, Field(ge=0, le=100)]


class Part(BaseModel):
    # Most parts are only ever checked within a whole file, so building a validator for each would be time lost.
    model_config = ConfigDict(
        defer_build=True, extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True
    )
