"""Our client certificate, and reading anyone's."""

import os
import socket
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from dutypoint.domain.errors import InputError


def make_certificate(certificate: Path, private_key: Path, years: int) -> x509.Certificate:
    """Self-signed, as most plants expect: their administrator marks it as trusted."""
    for path in (certificate, private_key):
        if path.exists():
            raise InputError(f"{path} exists, and servers may trust it; move it away first to make a new one")
    host, key = socket.gethostname(), cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(f"urn:{host}:dutypoint"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    made: x509.Certificate = cert_gen.generate_self_signed_app_certificate(
        key, "dutypoint", {}, names, uses, days=365 * years
    )
    try:
        certificate.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with os.fdopen(os.open(private_key, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(cert_gen.dump_private_key_as_pem(key))
        certificate.write_bytes(der(made))
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    return made


def read_certificate(path: Path, way_out: str) -> x509.Certificate:
    try:
        data = path.read_bytes()
        return x509.load_pem_x509_certificate(data) if b"-----BEGIN" in data else x509.load_der_x509_certificate(data)
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is no certificate"
        raise InputError(f"cannot use {path}: {reason}; {way_out}") from None


def read_key(path: Path) -> bytes:
    """As DER, whichever way it was saved."""
    try:
        data = path.read_bytes()
        load = serialization.load_pem_private_key if b"-----BEGIN" in data else serialization.load_der_private_key
        key = load(data, None)
    except (OSError, ValueError, TypeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is no private key, or it has a password"
        raise InputError(f"cannot use {path}: {reason}") from None
    return key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def fingerprint(certificate: x509.Certificate, sha1: bool = False) -> str:
    """SHA-256; or SHA-1, which servers show as the thumbprint."""
    return certificate.fingerprint(hashes.SHA1() if sha1 else hashes.SHA256()).hex()


def application_uri(certificate: x509.Certificate) -> str:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    except (x509.ExtensionNotFound, IndexError):
        raise InputError(
            "our certificate names no application URI; make one with `dutypoint opcua certificate`"
        ) from None
