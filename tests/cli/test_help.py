"""The text of --help."""

import re

import pytest

from trimkeeper.cli.arguments import parser

# Words that are not the trade's terms, or are hard for a reader whose second language is English.
UNCLEAR_WORDS = re.compile(
    r"\b(she|her|box|boxes|heard|declared?|lapsed?|reckon\w*|doubt|mend|twins?|rivals?|nought"
    r"|greatest|secret|shifts?|by the bow)\b",
    re.IGNORECASE,
)


def command_parsers(parent, prefix=""):
    """Return the parser of each command that can be run, by the command's full name."""
    parsers = {}
    for action in parent._actions:
        if isinstance(action.choices, dict):
            for name, child in action.choices.items():
                parsers |= command_parsers(child, f"{prefix}{name} ") or {prefix + name: child}
    return parsers


def listed_commands():
    """Return the names under each heading of `trimkeeper --help`."""
    groups = {}
    for paragraph in parser().format_help().split("\n\n"):
        heading, *lines = paragraph.splitlines()
        if heading[0].isupper() and heading.endswith(":"):
            groups[heading] = [line.strip().split("  ")[0] for line in lines]
    return groups


def test_the_commands_are_grouped_by_their_user():
    groups = listed_commands()
    assert list(groups) == ["Aboard:", "Setting up a ship:", "Ashore:"]
    assert "advise" in groups["Aboard:"]
    assert "import tanks" in groups["Setting up a ship:"]
    assert "import log" in groups["Ashore:"]


def test_every_command_that_can_be_run_is_listed_exactly_once():
    listed = [name for names in listed_commands().values() for name in names]
    assert sorted(listed) == sorted(command_parsers(parser()))


def test_the_list_fits_a_terminal_of_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert max(len(line) for line in parser().format_help().splitlines()) <= 80


@pytest.mark.parametrize("name", command_parsers(parser()))
def test_every_argument_is_explained_in_plain_words(name):
    command = command_parsers(parser())[name]
    assert [action.dest for action in command._actions if not action.help] == []
    assert UNCLEAR_WORDS.findall(" ".join(command.format_help().split())) == []
