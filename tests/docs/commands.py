"""Writes docs/reference/commands.md from the commands' help: `python -m tests.docs.commands`."""

import typer

from microsim.cli.app import app
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference" / "commands.md"
COMMANDS = typer.main.get_command(app).commands
_HEAD = """# Commands

<!-- Written from the help of each command by `python -m tests.docs.commands`. -->

`microsim COMMAND --help` prints the same text as this page. Wherever a command asks for a scenario,
give the path of [a scenario file](../guide/scenarios.md) or a name from `microsim list`. Bad input
ends a command with one message and the exit status 2.
"""


def example_of(command):
    """What its example is for, and the line to type."""
    purpose, line = command.epilog.split("\n\n")
    return purpose.removeprefix("Example. "), line


def _row(parameter):
    is_flag = getattr(parameter, "is_flag", False)
    if parameter.param_type_name == "argument":
        name = (parameter.metavar or parameter.name).upper()
    else:
        name = " / ".join(parameter.opts + parameter.secondary_opts)
        name += "" if is_flag else f" {parameter.metavar or parameter.name.upper()}"
    default = "" if parameter.default is None or is_flag else f"`{parameter.default}`"
    name = name.replace("en|fr", "LANG")
    return f"| `{name}` | {parameter.help} | {'required' if parameter.required else default} |\n"


def page():
    text = _HEAD
    for name, command in COMMANDS.items():
        purpose, line = example_of(command)
        text += f"\n## `{name}`\n\n{command.help}\n\n{purpose}\n\n```sh\n{line}\n```\n"
        if command.params:
            text += "\n| Argument or option | Meaning | Default |\n|---|---|---|\n"
            text += "".join(map(_row, command.params))
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
