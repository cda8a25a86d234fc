"""Commands that try the receivers of messages."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.domain.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Try the receivers of messages.")


@app.command("test")
def trial(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One receiver; else all.")] = None,
    weekly: Annotated[bool, typer.Option("--weekly", help="Send the weekly mail as it would be now.")] = False,
) -> None:
    """Send a trial message at once, and say how that went."""
    from dutypoint.cli import console
    from dutypoint.domain.settings import load_settings
    from dutypoint.notify.notifier import LOCAL_ADDRESS, Notifier
    from dutypoint.notify.receivers import load_receivers
    from dutypoint.web.language import language
    from dutypoint.web.letters import trial_letter

    settings, failed = load_settings(), False
    if not (receivers := load_receivers(settings)):
        raise InputError("there are no receivers; set DUTYPOINT_NOTIFY or DUTYPOINT_NOTIFY_CONFIG")
    if not (
        chosen := [
            one
            for one in receivers
            if name in (one.name, one.name.partition(" (address ")[0]) or (name is None and (one.weekly or not weekly))
        ]
    ):
        raise InputError(f"there is no such receiver; there are: {', '.join(one.name for one in receivers)}")
    for receiver in chosen:
        letter = trial_letter(language(receiver.language), settings.public_url or LOCAL_ADDRESS)
        if weekly:
            with o.database() as database, database.transaction(snapshot=True) as connection:
                letter = Notifier.of(settings, database).weekly(connection, receiver, datetime.now(UTC))
        error = receiver.send(letter)
        console.say(f"{receiver.name}: {f'failed. {error}' if error else 'sent'}")
        failed |= bool(error)
    if failed:
        raise typer.Exit(1)
