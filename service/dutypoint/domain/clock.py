"""When a time stamp shows a wrong clock, and what the owner is told of that."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, Field, computed_field

from dutypoint.domain.formatting import spoken
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import MICROSECONDS

# s. Clocks without time service drift by a few minutes. That is small beside the hours over which a station is judged,
# and well under the half hour by which time zones differ.
TOLERANCE = 300.0
SHOWN_FOR = dt.timedelta(days=1)  # after a fault was last seen, so that one in the night is still there in the morning

Source = Literal["file", "push", "opcua", "opcua_server", "stored"]


def latest_stamp(now: int, lag: float) -> int:
    """Return the latest stamp, in µs, that a sample can have at `now`.

    `lag` is the length in s of a mean that is stamped at its end. Historians give such a mean while it is under way.
    """
    return now + round((TOLERANCE + lag) * MICROSECONDS)


class ClockFault(BaseModel, defer_build=True):
    """Time stamps that do not agree with our clock."""

    source: Annotated[Source, Field(description="How they came in; opcua_server is the server's own clock")]
    tag: Annotated[str | None, Field(description="The signal that was furthest off")]
    offset_seconds: Annotated[float, Field(description="How far ahead of our clock; negative is behind")]
    seen: Annotated[dt.datetime, Field(description="When it was last seen")]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def message(self) -> Words:
        """What is wrong, what became of the samples, and what to do."""
        span = spoken(abs(self.offset_seconds))
        off = (
            Message("{span} ahead of dutypoint's clock", span=span)
            if self.offset_seconds > 0
            else Message("{span} behind dutypoint's clock", span=span)
        )
        if self.source == "opcua_server":
            return Message(
                "The OPC UA server's clock is {off}. Live samples are corrected for that, but gaps are not filled "
                "from its history. Set whichever clock is wrong.",
                off=off,
            )
        if self.source == "opcua":
            return Message(
                "The OPC UA server gave {tag} a time {off}. A live sample with such a time is stored at the time of "
                "its arrival. Check the clock of the device that measures it.",
                tag=self.tag,
                off=off,
            )
        if self.source == "stored":
            return Message(
                "Stored samples of {tag} are stamped up to {off}. They are not used until their time has come. "
                "Check the clock of their source, and dutypoint's own.",
                tag=self.tag,
                off=off,
            )
        return Message(
            "Samples of {tag} were stamped up to {off}, and were left out. Check the clock and the time zone of "
            "their source: if either is wrong, so are the times of its other samples.",
            tag=self.tag,
            off=off,
        )
