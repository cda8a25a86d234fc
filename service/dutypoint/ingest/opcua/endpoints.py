"""The endpoints file: where the servers are and how to sign in. Station files only name an endpoint."""

import os
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import field_validator, model_validator

from dutypoint.domain.errors import InputError
from dutypoint.domain.settings import Settings
from dutypoint.station.document import Document, read_text
from dutypoint.station.parts import Part, Seconds, Text

_PATHS = ("server_certificate", "certificate", "private_key", "password_file", "user_certificate", "user_private_key")
CERTIFICATE, PRIVATE_KEY = Path("opcua-client.der"), Path("opcua-client-key.pem")


class Endpoint(Part):
    url: Text
    security: Literal["sign_and_encrypt", "none"] = "sign_and_encrypt"
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = "Basic256Sha256"
    server_certificate: Path | None = None
    certificate: Path = CERTIFICATE
    private_key: Path = PRIVATE_KEY
    username: Text | None = None
    password_file: Path | None = None
    password_env: Text | None = None
    user_certificate: Path | None = None
    user_private_key: Path | None = None
    timeout: Seconds = 15  # generous, for cellular links
    sampling_interval: Literal["fastest"] | Seconds = 1
    notify_on: Literal["value", "timestamp"] = "value"
    max_backfill: Seconds = 7 * 86400

    @field_validator("url")
    @classmethod
    def _a_plain_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme != "opc.tcp" or not parts.hostname or "@" in parts.netloc or not parts.port:
            raise ValueError("must look like opc.tcp://host:4840, without a user name or password")
        return url

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.security != "none" and not self.server_certificate:
            raise ValueError("needs `server_certificate`, the file to pin; `dutypoint opcua trust` can then fetch it")
        if self.security == "none" and (self.username or self.user_certificate):
            raise ValueError("signing in needs `security: sign_and_encrypt`: an unknown server could take the password")
        if bool(self.username) != bool(self.password_file or self.password_env):
            raise ValueError("`username` goes with `password_file` or `password_env`")
        if bool(self.user_certificate) != bool(self.user_private_key) or (self.username and self.user_certificate):
            raise ValueError("sign in with `username`, or with both `user_certificate` and `user_private_key`")
        return self

    def password(self) -> str:
        if self.password_file:
            return read_text(self.password_file).rstrip("\r\n")
        if (password := os.environ.get(self.password_env or "")) is None:
            raise InputError(f"the environment variable {self.password_env} with the OPC UA password is not set")
        return password


class _File(Part):
    endpoints: dict[str, Endpoint]


def config_path(settings: Settings) -> Path:
    return settings.opcua_config or settings.data_dir / "opcua.yaml"


def load_endpoints(path: Path) -> dict[str, Endpoint]:
    """Paths in the file count from its folder."""
    if not path.exists():
        raise InputError(f"there is no OPC UA endpoints file {path}; write it, or set DUTYPOINT_OPCUA_CONFIG")
    return {
        name: endpoint.model_copy(update={key: path.parent / own for key in _PATHS if (own := getattr(endpoint, key))})
        for name, endpoint in Document(read_text(path), str(path)).validate(_File).endpoints.items()
    }


def named(endpoints: dict[str, Endpoint], name: str) -> Endpoint:
    if name not in endpoints:
        raise InputError(f"the OPC UA endpoints file has no '{name}'; it has {', '.join(endpoints) or 'none'}")
    return endpoints[name]
