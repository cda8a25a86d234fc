"""One connection to a server. It never reconnects by itself: namespaces and nodes may differ after a restart."""

import asyncio
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from asyncua import Client, ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509

from dutypoint.domain.errors import DutypointError
from dutypoint.ingest.opcua import certificates
from dutypoint.ingest.opcua.endpoints import Endpoint
from dutypoint.ingest.opcua.limits import Limit
from dutypoint.ingest.opcua.values import number_of

CACHED = 2**31 - 1  # as the `max_age` of a read, it asks for the value that the server already has
_MOST_READS = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
_MOST_MONITORS = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall
_NOT_THERE = (ConnectionRefusedError, socket.gaierror)
_LINK_TROUBLE = ("BadSession", "BadSecureChannel", "BadConnection", "BadServerHalted", "BadShutdown")
# s. The library's watchdog hangs up when one read is late, as it is behind a slow node. The collector has its own.
_NO_WATCHDOG = 1e9
_HINTS = {
    "BadUserAccessDenied": "the user name or password is refused",
    "BadIdentityTokenRejected": "the server does not accept this way of signing in, or this user",
    "BadIdentityTokenInvalid": "the server does not accept this way of signing in, or this user",
    "BadSecurityChecksFailed": "the server does not trust our certificate; have its administrator accept it",
    "BadCertificateUntrusted": "the server does not trust our certificate; have its administrator accept it",
}


class LinkError(DutypointError):
    """The server cannot be reached, or does not let us in."""


@dataclass(frozen=True)
class Session:
    client: Client
    namespaces: list[str]
    reads: Limit = field(default_factory=Limit)
    monitors: Limit = field(default_factory=Limit)

    def resolve(self, address: str) -> ua.NodeId | None:
        """None if the server does not have the namespace now."""
        uri, _, identifier = address.removeprefix("nsu=").partition(";")
        for name in (uri, unquote(uri)):
            if name in self.namespaces:
                index = self.namespaces.index(name)
                if identifier.startswith("s="):  # may hold a semicolon, which the library would split on
                    return ua.NodeId(identifier[2:], index, ua.NodeIdType.String)
                with suppress(ua.UaError):
                    return ua.NodeId.from_string(f"ns={index};{identifier}")
        return None

    def address(self, node: ua.NodeId) -> str:
        plain = ua.NodeId(node.Identifier, 0, node.NodeIdType).to_string()
        return f"nsu={self.namespaces[node.NamespaceIndex].replace(';', '%3B')};{plain}"

    async def read(self, nodes: Sequence[ua.NodeId], max_age: float = 0) -> list[ua.DataValue]:
        """With each value's status and both time stamps. `max_age` is in ms; 0 makes the server ask the device."""

        async def ask(part: Sequence[ua.NodeId]) -> list[ua.DataValue]:
            wanted = [ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value) for node in part]
            request = ua.ReadParameters(max_age, ua.TimestampsToReturn.Both, wanted)
            return list(await self.client.uaclient.read(request))

        return await self.reads.in_parts(nodes, ask)


def is_link_trouble(error: ua.UaStatusCodeError) -> bool:
    """Whether the session is lost, and not just one request refused."""
    return bool(ua.StatusCode(error.code).name.startswith(_LINK_TROUBLE))


@asynccontextmanager
async def connect(endpoint: Endpoint) -> AsyncIterator[Session]:
    """Failures of the link, also within the block, come out as `LinkError`."""
    client = _client(endpoint, endpoint.url)
    try:
        pinned = await _secure(client, endpoint)
        try:
            await client.connect()
        except Exception as error:
            if pinned and not isinstance(error, _NOT_THERE):
                await _check_pin(endpoint, pinned)
            raise
        session = Session(client, await client.get_namespace_array())
        await _learn_limits(session)
        yield session
    except (OSError, ua.UaError) as error:
        raise _explained(endpoint, error) from None
    finally:
        with suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 3)
        with suppress(Exception):
            client.disconnect_socket()


async def _learn_limits(session: Session) -> None:
    for limit, node in ((session.reads, _MOST_READS), (session.monitors, _MOST_MONITORS)):
        try:
            (stated,) = await session.read([ua.NodeId(node)])  # singly, as the limit may be one
        except ua.UaStatusCodeError as error:
            if is_link_trouble(error):
                raise
        else:
            limit.lower_to(number_of(stated))


async def offered_certificate(endpoint: Endpoint) -> x509.Certificate:
    """What the server says its certificate is. Nothing vouches for that."""
    return _certificate_among(await _offers(endpoint), endpoint)


async def _check_pin(endpoint: Endpoint, pinned: x509.Certificate) -> None:
    """Explains a failed connection, if the server's offers do. The pin itself is enforced by encrypting to it."""
    try:
        offers = await _offers(endpoint)
    except LinkError:
        return  # a server need not answer without security
    if (offered := _certificate_among(offers, endpoint)) != pinned:
        raise LinkError(
            f"{endpoint.url} has a certificate that is not pinned (SHA-256 {certificates.fingerprint(offered)}); "
            "if its administrator confirms that, pin it with `dutypoint opcua trust`"
        )


async def _offers(endpoint: Endpoint) -> list[Any]:
    """Asked without security. Milo, and so Ignition, allows that only on a path that ends in /discovery."""
    parts = urlsplit(endpoint.url)
    others = (parts._replace(path=f"{path}/discovery").geturl() for path in (parts.path.rstrip("/"), ""))
    urls = list(dict.fromkeys([endpoint.url, *others]))
    for url in urls:
        try:
            return list(await _client(endpoint, url).connect_and_get_server_endpoints())
        except (TimeoutError, *_NOT_THERE) as error:  # another path would fare no better
            raise _explained(endpoint, error) from None
        except (OSError, ua.UaError) as error:
            refusal = _name_of(error)
    raise LinkError(
        f"the server does not show its certificate on {' or '.join(urls)} ({refusal}); "
        f"get the file from its administrator, and save it as {endpoint.server_certificate}"
    )


def _certificate_among(offers: list[Any], endpoint: Endpoint) -> x509.Certificate:
    secure = [offer for offer in offers if offer.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt]
    for offer in secure:
        if offer.SecurityPolicyUri == _policy(endpoint).URI and offer.ServerCertificate:
            return _leaf(offer.ServerCertificate)
    others = ", ".join(sorted({offer.SecurityPolicyUri.rpartition("#")[2].replace("_", "") for offer in secure}))
    raise LinkError(f"{endpoint.url} does not offer {endpoint.policy} with encryption; it offers {others or 'none'}")


def _leaf(chain: bytes) -> x509.Certificate:
    """A server may send its issuers after its own certificate. The first DER header says where that ends."""
    try:
        return x509.load_der_x509_certificate(chain[: 4 + int.from_bytes(chain[2:4])])
    except ValueError:
        raise LinkError("the server's certificate cannot be read") from None


def _client(endpoint: Endpoint, url: str) -> Client:
    client = Client(url, timeout=endpoint.timeout, watchdog_intervall=_NO_WATCHDOG, auto_reconnect=False)
    client.name = client.description = "dutypoint"
    client.session_timeout = 120_000  # ms; a small server has few sessions, and a dead one holds its place that long
    return client


def _policy(endpoint: Endpoint) -> Any:
    return getattr(security_policies, f"SecurityPolicy{endpoint.policy}")


async def _secure(client: Client, endpoint: Endpoint) -> x509.Certificate | None:
    """Returns the pinned certificate, if the link is to be encrypted."""
    if endpoint.security == "none" or not endpoint.server_certificate:
        return None
    pinned = certificates.read_certificate(endpoint.server_certificate, "fetch it with `dutypoint opcua trust`")
    ours = certificates.read_certificate(endpoint.certificate, "make it with `dutypoint opcua certificate`")
    client.application_uri = certificates.application_uri(ours)
    ours_der, key, pinned_der = (
        uacrypto.CertProperties(data, "der")
        for data in (certificates.der(ours), certificates.read_key(endpoint.private_key), certificates.der(pinned))
    )
    await client.set_security(_policy(endpoint), ours_der, key, server_certificate=pinned_der)
    if endpoint.username:
        client.set_user(endpoint.username)
        client.set_password(endpoint.password())
    elif endpoint.user_certificate and endpoint.user_private_key:
        client.user_certificate = certificates.read_certificate(endpoint.user_certificate, "check `user_certificate`")
        client.user_private_key = await uacrypto.load_private_key(
            certificates.read_key(endpoint.user_private_key), None, "der"
        )
    return pinned


def _name_of(error: Exception) -> str:
    if isinstance(error, ua.UaStatusCodeError):
        return str(ua.StatusCode(error.code).name)
    return str(error) or type(error).__name__


def _explained(endpoint: Endpoint, error: Exception) -> LinkError:
    if isinstance(error, TimeoutError):
        reason = f"no answer within {endpoint.timeout:g} s"
    elif isinstance(error, ConnectionRefusedError):
        reason = "the connection is refused; check the address and that the server runs"
    elif isinstance(error, ua.UaStatusCodeError):
        name = _name_of(error)
        reason = f"{_HINTS[name]} ({name})" if name in _HINTS else name
    elif "No matching endpoints" in str(error):
        reason = "the server does not offer this `security`"
    else:
        reason = _name_of(error)
    return LinkError(f"{endpoint.url}: {reason}")
