"""The `subscalp` command. A command's module is imported only when it runs, so that each starts fast."""

import sys
from collections.abc import Sequence
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from subscalp.core.errors import SubscalpError
from subscalp.core.threads import let_idle_threads_sleep
from subscalp.core.wording import NOTICE
from subscalp.version import __version__

GROUP = "subscalp.commands"
BUILT_IN = {
    "view": "subscalp.cli.view:view",
    "demo": "subscalp.cli.demo:demo",
    "info": "subscalp.cli.info:info",
    "files": "subscalp.cli.files:files",
    "set-start": "subscalp.cli.set_start:set_start",
    "detectors": "subscalp.cli.detectors:detectors",
    "detect": "subscalp.cli.detect:detect",
    "import": "subscalp.cli.import_:import_",
    "medication": "subscalp.cli.medication:medication",
    "export": "subscalp.cli.export:export",
    "report": "subscalp.cli.report:report",
    "reports": "subscalp.cli.reports:reports",
    "summary": "subscalp.cli.summary:summary",
    "sleep": "subscalp.cli.sleep:sleep",
    "patients": "subscalp.cli.patients:patients",
    "finetune": "subscalp.cli.finetune:finetune",
    "corpus": "subscalp.cli.corpus:corpus",
    "restore": "subscalp.cli.restore:restore",
}
ABOUT = f"Review months of two-channel subscalp EEG. `subscalp STUDY` opens the window.\n\n{NOTICE}"


def main(arguments: Sequence[str] | None = None) -> int:
    let_idle_threads_sleep()
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot print every file name
            stream.reconfigure(errors="backslashreplace")
    try:
        _run(words)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except SubscalpError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: {error.filename or 'the system reports'}: {error.strerror or error}.", file=sys.stderr)
        return 1
    return 0


def _run(words: list[str]) -> None:
    if words == ["--version"]:
        print(f"subscalp {__version__}")
        return
    import typer

    commands = {name: EntryPoint(name, value, GROUP) for name, value in BUILT_IN.items()}
    if not words or words[0] not in commands:
        commands |= {entry.name: entry for entry in entry_points(group=GROUP) if entry.name not in commands}
    if words[:1] not in (["--help"], ["-h"]):
        if not words or words[0] not in commands:
            _refuse_mistyped(words, list(commands))
            words = ["view", *words]
        commands = {words[0]: commands[words[0]]}
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(help=ABOUT)(lambda: None)
    for name, entry in commands.items():
        app.command(name)(entry.load())
    app(args=words, prog_name="subscalp")


def _refuse_mistyped(words: list[str], commands: list[str]) -> None:
    if (
        words
        and not words[0].startswith("-")
        and not Path(words[0]).exists()
        and not Path(words[0]).name.startswith("@")
    ):
        raise SubscalpError(f"{words[0]}: is neither a study nor a command ({', '.join(commands)}).")
