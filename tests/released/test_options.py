"""Options may be added, never lost. `options.json` lists those of every release so far."""

import json
import re
from pathlib import Path

import pytest

from subscalp.cli.main import main

OPTIONS = json.loads(Path(__file__).with_name("options.json").read_text("utf-8"))


@pytest.mark.parametrize("command", OPTIONS)
def test_a_command_keeps_its_released_options(command, capsys):
    assert main([command, "--help"]) == 0
    # Only where the help declares an option: its prose may still mention one that has gone.
    declarations = re.findall(r"^  (-\S.*?)(?:  |$)", capsys.readouterr().out, re.MULTILINE)
    offered = set(re.findall(r"--[\w-]+", " ".join(declarations)))
    assert set(OPTIONS[command]) <= offered


def test_the_list_holds_the_options_of_every_release(released):
    for listed in released.glob("*/commands.json"):
        for command, options in json.loads(listed.read_text("utf-8")).items():
            assert set(options) <= set(OPTIONS[command])
