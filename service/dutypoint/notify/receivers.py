"""Who gets which messages. A receiver's URL holds its secrets, so nothing but Apprise may see it."""

import logging
import re
from collections.abc import Collection
from hashlib import sha256
from typing import Literal
from urllib.parse import unquote

from pydantic import SecretStr

from dutypoint.domain.alarms import KINDS, Alarm, Kind, Severity
from dutypoint.domain.errors import InputError
from dutypoint.domain.settings import Settings
from dutypoint.station.document import Document, read_text
from dutypoint.station.parts import Part, Text
from dutypoint.store.notifications import Letter

_PATIENCE = 30  # s for one message
_SLOWEST_ANSWER = 25.0  # s; after Apprise's own 4, a slow receiver would get the message again at each try
_SHORTEST_SECRET = 4  # characters


class Receiver(Part):
    name: Text
    url: SecretStr
    language: Literal["en", "nl"] = "en"
    regions: list[Text] = []  # none stands for all
    kinds: list[Kind] = list(KINDS)
    states: list[Severity] = ["orange", "red"]
    weekly: bool = False

    @property
    def key(self) -> str:
        """Tells it apart in the queue. It goes by its name, so that what waits still arrives once its URL is mended."""
        return sha256(self.name.encode()).hexdigest()[:16]

    def covers(self, regions: Collection[str | None]) -> bool:
        return not self.regions or any(region in self.regions for region in regions)

    def wants(self, alarm: Alarm, regions: Collection[str | None]) -> bool:
        return alarm.kind in self.kinds and alarm.state in self.states and self.covers(regions)

    def send(self, letter: Letter) -> str | None:
        """Return why it could not be sent, without any part of the URL; None if it was."""
        import apprise  # slow to load

        sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="dutypoint", app_desc="dutypoint", async_mode=False))
        sender.add(self.url.get_secret_value())
        for service in sender if "rto=" not in self.url.get_secret_value() else ():
            service.socket_read_timeout = _SLOWEST_ANSWER
        title = letter.title.replace("=?", "= ?")  # a mail program would decode what follows that in a subject
        result = sender.notify(letter.body, title, letter.tone, apprise.NotifyFormat.TEXT, timeout=_PATIENCE)
        if result:
            return None
        said = " ".join(entry.message for entry in result.logs()) or "It gave no reason."
        url = self.url.get_secret_value().partition("://")[2]
        for word in sorted(set(re.findall(r"[^\W_]+", f"{url} {unquote(url)}")), key=len, reverse=True):
            said = re.sub(re.escape(word), "*", said, flags=re.IGNORECASE) if len(word) >= _SHORTEST_SECRET else said
        return "".join(filter(str.isprintable, said))[:300]


class _Config(Part):
    receivers: list[Receiver]


def load_receivers(settings: Settings) -> list[Receiver]:
    """Those of DUTYPOINT_NOTIFY, which get everything, and those of the file in DUTYPOINT_NOTIFY_CONFIG."""
    if not settings.notify and not settings.notify_config:
        return []
    import apprise

    for name in ("apprise", "urllib3", "requests"):  # they quote URLs, and `send` gives their reasons without those
        logging.getLogger(name).propagate = False
        logging.getLogger(name).addHandler(logging.NullHandler())
    urls = (
        re.split(r"[\s,]+(?=[a-zA-Z0-9+]+://)", settings.notify.get_secret_value().strip()) if settings.notify else []
    )
    found = [
        Receiver(name=f"DUTYPOINT_NOTIFY {n}", url=SecretStr(url), language=settings.notify_language, weekly=True)
        for n, url in enumerate(urls, 1)
    ]
    if path := settings.notify_config:
        try:
            found += Document(read_text(path), str(path)).validate(_Config).receivers
        except InputError as error:  # a misplaced URL is quoted as a key or a value
            raise InputError(re.sub(r"\w+://\S*", "*", str(error))) from None
    for n, receiver in enumerate(found):
        if any(other.name == receiver.name for other in found[:n]):
            raise InputError(f"two receivers are called '{receiver.name}'; give each its own name")
        if not apprise.Apprise().add(receiver.url.get_secret_value()):
            raise InputError(f"{receiver.name}: Apprise cannot use its URL; see appriseit.com for how each is written")
    return found
