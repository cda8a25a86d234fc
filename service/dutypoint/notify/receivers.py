"""Who gets which messages. A receiver's URL holds its secrets, so nothing but Apprise may see it."""

import logging
import re
from hashlib import sha256
from typing import TYPE_CHECKING, Literal
from urllib.parse import unquote

from pydantic import SecretStr

from dutypoint.domain.alarms import KINDS, Alarm, Kind, Severity
from dutypoint.domain.errors import InputError
from dutypoint.domain.settings import Settings
from dutypoint.station.document import Document, read_text
from dutypoint.station.parts import Part, Text
from dutypoint.store.notifications import Letter

if TYPE_CHECKING:
    import apprise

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
    _address: int | None = None  # which of a mail's several

    @property
    def key(self) -> str:
        """Tells it apart in the queue. It goes by its name, so that what waits still arrives once its URL is mended."""
        return sha256(self.name.encode()).hexdigest()[:16]

    def covers(self, region: str | None) -> bool:
        return not self.regions or region in self.regions

    def wants(self, alarm: Alarm) -> bool:
        return alarm.kind in self.kinds and alarm.state in self.states

    def one_for_each_address(self) -> list["Receiver"]:
        """Else one address that is refused would bring the others the same mail at each try."""
        from apprise.plugins.email import NotifyEmail

        services = list(self._sender())
        if len(services) != 1 or not isinstance(services[0], NotifyEmail) or len(services[0]) < 2:
            return [self]
        names = [self.name, *(f"{self.name} (address {n + 1})" for n in range(1, len(services[0])))]
        split = [self.model_copy(update={"name": name}) for name in names]
        for position, receiver in enumerate(split):
            receiver._address = position
        return split

    def _sender(self) -> "apprise.Apprise":
        import apprise  # slow to load
        from apprise.plugins.email import NotifyEmail

        sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="dutypoint", app_desc="dutypoint", async_mode=False))
        if not sender.add(self.url.get_secret_value()):
            raise InputError(f"{self.name}: Apprise cannot use its URL; see appriseit.com for how each is written")
        for service in sender:
            if "rto=" not in self.url.get_secret_value():
                service.socket_read_timeout = _SLOWEST_ANSWER
            if self._address is not None and isinstance(service, NotifyEmail):
                service.targets = service.targets[self._address : self._address + 1]
                service.cc, service.bcc = (set(), set()) if self._address else (service.cc, service.bcc)
        return sender

    def send(self, letter: Letter) -> str | None:
        """Return why it could not be sent, without any part of the URL; None if it was."""
        from apprise import NotifyFormat
        from apprise.plugins.workflows import NotifyWorkflows

        sender, written_in = self._sender(), NotifyFormat.TEXT
        title, body = letter.title.replace("=?", "= ?"), letter.body  # a mail program would decode a subject with that
        if all(isinstance(service, NotifyWorkflows) for service in sender):
            title, body, written_in = _for_teams(letter.title), _for_teams(letter.body), NotifyFormat.MARKDOWN
        result = sender.notify(body, title, letter.tone, written_in, timeout=_PATIENCE)
        if result:
            return None
        said = " ".join(entry.message for entry in result.logs()) or "It gave no reason."
        url = self.url.get_secret_value().partition("://")[2]
        for word in sorted(set(re.findall(r"[^\W_]+", f"{url} {unquote(url)}")), key=len, reverse=True):
            said = re.sub(re.escape(word), "*", said, flags=re.IGNORECASE) if len(word) >= _SHORTEST_SECRET else said
        return "".join(filter(str.isprintable, said))[:300]


def _for_teams(text: str) -> str:
    """Return text as the Markdown of a card. A line that is an address becomes a link, and nothing else is markup."""
    lines = []
    for line in text.splitlines():
        is_link = re.fullmatch(r" *https?://[^\s()<>\[\]]+", line)
        plain = re.sub(r"[\\*_\[\]]", r"\\\g<0>", line).replace("<", "<\u200b")  # <at> would mention someone
        lines.append(f"[{plain.strip()}]({line.strip()})" if is_link else plain)
    return "\n\n".join(filter(None, lines))


class _Config(Part):
    receivers: list[Receiver]


def load_receivers(settings: Settings) -> list[Receiver]:
    """Those of DUTYPOINT_NOTIFY, which get everything, and those of the file in DUTYPOINT_NOTIFY_CONFIG."""
    if not settings.notify and not settings.notify_config:
        return []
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
    return [one for receiver in found for one in receiver.one_for_each_address()]
