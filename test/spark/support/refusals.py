"""Runs a command that may be refused, and reads what its message advises."""

import re
import shlex

from support.site import Site


def refusal_of(site: Site, command: str, *args: str) -> str | None:
    """The message with which a command is refused, or None if it succeeds. A refusal must commit nothing."""
    version = site.log.version()
    run = site.attempt(command, *args)
    if run.returncode == 0:
        return None
    assert run.returncode in (1, 2), run.stderr
    assert site.log.version() == version, f"landfall {command} failed after a commit: {run.stderr}"
    return run.stderr


def advised_command(site: Site, message: str) -> list[str]:
    """The first command that a message names, without the config and ready to run with no terminal."""
    named = re.search(r"`landfall ([^`]+)`", message)
    assert named, f"No command is advised: {message}"
    words = [word for word in shlex.split(named[1]) if word not in (str(site.config), site.config.name)]
    return ["reset", "--yes"] if words == ["reset"] else words
