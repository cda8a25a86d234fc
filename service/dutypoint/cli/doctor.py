"""The command that checks an installation."""

import typer

from dutypoint.cli import options as o


def doctor(json: o.Json = False) -> None:
    """Check the settings, database, disks, clocks, links, messages and sign-in, and say what to do."""
    from dutypoint.api.checkup import checkup
    from dutypoint.cli import console

    found = list(checkup())
    if json:
        console.print_json(found)
    for check in () if json else found:
        style = {"ok": None, "warning": "yellow", "problem": "bold red"}[check.outcome]
        console.say(f"{check.outcome:<8} {check.subject:<11} {check.found}", style)
        if check.advice:
            console.say(f"{'':<20} {check.advice}")
    if any(check.outcome == "problem" for check in found):
        raise typer.Exit(1)
