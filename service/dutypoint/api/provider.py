"""Signing in at an identity provider: OpenID Connect's code flow with PKCE, through Authlib."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.domain.settings import Settings
from dutypoint.store.sessions import Person

CALLBACK = "/login/callback"
_PATIENCE = 10  # s
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Provider:
    settings: Settings
    client: Any

    @classmethod
    def of(cls, settings: Settings) -> "Provider | None":
        """It is not asked anything until someone signs in, so the service starts while it is down."""
        if not settings.oidc_issuer:
            return None
        from authlib.integrations.base_client import BaseApp, OAuth2Mixin, OpenIDMixin
        from authlib.integrations.requests_client import OAuth2Session

        class Client(OAuth2Mixin, OpenIDMixin, BaseApp):  # type: ignore[misc]
            client_cls = OAuth2Session

        secret = settings.oidc_client_secret
        client = Client(
            None,
            client_id=settings.oidc_client_id,
            client_secret=secret and secret.get_secret_value(),
            server_metadata_url=f"{settings.oidc_issuer}/.well-known/openid-configuration",
            client_kwargs={
                "scope": "openid profile email",
                "code_challenge_method": "S256",
                "default_timeout": _PATIENCE,
            },
        )
        return cls(settings, client)

    @property
    def callback(self) -> str:
        return f"{self.settings.public_url}{CALLBACK}"

    def start(self) -> dict[str, str]:
        """Return the `url` to send the browser to, and the `state`, `nonce` and `code_verifier` that it must keep."""
        with _explained():
            return dict(self.client.create_authorization_url(self.callback))

    def person(self, code: str, nonce: str, code_verifier: str) -> Person:
        """Authlib checks the signature of the ID token, and its issuer, audience, time and nonce."""
        with _explained():
            token = self.client.fetch_access_token(self.callback, code=code, code_verifier=code_verifier)
            wanted = {
                "iss": {"essential": True, "value": self.client.load_server_metadata()["issuer"]},
                "aud": {"essential": True, "value": self.settings.oidc_client_id},
            }
            claims = dict(self.client.parse_id_token(token, nonce, wanted))
        claim = self.settings.oidc_groups_claim
        if claim in claims.get("_claim_names", ()):
            raise InputError(
                Message(
                    "you are in too many groups for the identity provider to name; "
                    "an administrator can have it send only those that are assigned to dutypoint"
                )
            )
        # People can often change their own name, so the record also has the one that they sign in with.
        login, name = claims.get("preferred_username") or claims.get("email") or claims["sub"], claims.get("name")
        called = f"{_plain(name)} ({_plain(login)})" if name and name != login else _plain(login)
        return Person(name=called, groups=_groups(claims, claim))


def _plain(text: object) -> str:
    return "".join(filter(str.isprintable, str(text)))[:_LONGEST_NAME]


def _groups(claims: Any, claim: str) -> list[str]:
    """A claim with dots may be a path, as Keycloak's `realm_access.roles` is."""
    for step in [claim] if claim in claims else claim.split("."):
        claims = claims.get(step) if isinstance(claims, dict) else None
    return [str(group) for group in (claims if isinstance(claims, list) else [claims]) if group]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:  # which those of requests are
        reason = getattr(getattr(error, "response", None), "status_code", type(error).__name__)
        raise InputError(
            Message(
                "the identity provider cannot be reached ({reason}); try again, or tell an administrator",
                reason=str(reason),
            )
        ) from None
    except Exception as error:  # Authlib and its JOSE library raise many kinds, for what the provider sent
        raise InputError(
            Message(
                "the identity provider's answer cannot be used ({reason}); try again, or tell an administrator",
                reason=_plain(error) or type(error).__name__,
            )
        ) from None
