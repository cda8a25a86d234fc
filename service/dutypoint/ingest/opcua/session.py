"""One connection to a server. It never reconnects by itself: namespaces and nodes may differ after a restart."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import unquote

from asyncua import Client, ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509

from dutypoint.domain.errors import DutypointError
from dutypoint.ingest.opcua import certificates
from dutypoint.ingest.opcua.endpoints import Endpoint

BATCH = 100  # nodes per request; the library does not look at a server's limits
T = TypeVar("T")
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

    async def read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """With each value's status and both time stamps."""
        values: list[ua.DataValue] = []
        for part in batches(nodes):
            wanted = [ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value) for node in part]
            request = ua.ReadParameters(NodesToRead=wanted, TimestampsToReturn=ua.TimestampsToReturn.Both)
            values += await self.client.uaclient.read(request)
        return values


def batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + BATCH] for start in range(0, len(items), BATCH))


@asynccontextmanager
async def connect(endpoint: Endpoint) -> AsyncIterator[Session]:
    """Failures of the link, also within the block, come out as `LinkError`."""
    client = _client(endpoint)
    try:
        await _secure(client, endpoint)
        await client.connect()
        yield Session(client, await client.get_namespace_array())
    except (OSError, ua.UaError) as error:
        raise _explained(endpoint, error) from None
    finally:
        with suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 3)
        with suppress(Exception):
            client.disconnect_socket()


async def offered_certificate(endpoint: Endpoint) -> x509.Certificate:
    """What the server says its certificate is. Nothing vouches for that."""
    try:
        offers: list[Any] = await _client(endpoint).connect_and_get_server_endpoints()
    except (OSError, ua.UaError) as error:
        raise _explained(endpoint, error) from None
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


def _client(endpoint: Endpoint) -> Client:
    client = Client(endpoint.url, timeout=endpoint.timeout, watchdog_intervall=endpoint.timeout, auto_reconnect=False)
    client.name = client.description = "dutypoint"
    client.session_timeout = 120_000  # ms; a small server has few sessions, and a dead one holds its place that long
    return client


def _policy(endpoint: Endpoint) -> Any:
    return getattr(security_policies, f"SecurityPolicy{endpoint.policy}")


async def _secure(client: Client, endpoint: Endpoint) -> None:
    if endpoint.security == "none" or not endpoint.server_certificate:
        return
    pinned = certificates.read_certificate(endpoint.server_certificate, "fetch it with `dutypoint opcua trust`")
    ours = certificates.read_certificate(endpoint.certificate, "make it with `dutypoint opcua certificate`")
    # The pin is enforced by encrypting to it. Asking first only gives a better message than a dropped connection.
    if (offered := await offered_certificate(endpoint)) != pinned:
        raise LinkError(
            f"{endpoint.url} has a certificate that is not pinned (SHA-256 {certificates.fingerprint(offered)}); "
            "if its administrator confirms that, pin it with `dutypoint opcua trust`"
        )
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


def _explained(endpoint: Endpoint, error: Exception) -> LinkError:
    if isinstance(error, TimeoutError):
        reason = f"no answer within {endpoint.timeout:g} s"
    elif isinstance(error, ConnectionRefusedError):
        reason = "the connection is refused; check the address and that the server runs"
    elif isinstance(error, ua.UaStatusCodeError):
        name = ua.StatusCode(error.code).name
        reason = f"{_HINTS[name]} ({name})" if name in _HINTS else name
    elif "No matching endpoints" in str(error):
        reason = "the server does not offer this `security`"
    else:
        reason = str(error) or type(error).__name__
    return LinkError(f"{endpoint.url}: {reason}")
