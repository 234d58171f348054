"""Prove each way of installing, outside the checkout: the demo, then detect, import, export and report.

    python packaging/check_install.py [wheel] [sdist] [git] [bundle]

Each route but the bundle gets a new environment. `git` installs the last commit. `bundle` runs what
packaging/bundle/build.py has built, with no Python on the path.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ROUTES = ("wheel", "sdist", "git", "bundle")
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def run(*command: str | Path, folder: Path, **variables: str) -> str:
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONPATH", "VIRTUAL_ENV")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment |= {"SUBSCALP_HOME": str(folder / "home"), "QT_QPA_PLATFORM": "offscreen", **variables}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def install(route: str, folder: Path) -> Path:
    """Returns the `subscalp` command."""
    if route == "bundle":
        return shutil.copytree(ROOT / "dist/subscalp", folder / "bundle", symlinks=True) / "subscalp"
    source = f"git+{ROOT.as_uri()}"
    if route != "git":
        run(sys.executable, "-m", "build", f"--{route}", "--outdir", "built", ROOT, folder=folder)
        source = str(next((folder / "built").iterdir()))
    run(sys.executable, "-m", "venv", "env", folder=folder)
    pip = (folder / "env" / SCRIPTS / "python", "-m", "pip", "install", "--no-compile")
    run(*pip, "-c", ROOT / "constraints.txt", source, folder=folder)
    run(*pip, ROOT / "docs/example-plugin", folder=folder)
    return folder / "env" / SCRIPTS / "subscalp"


def onsets(listing: Path) -> list[float]:
    with listing.open(encoding="utf-8") as file:
        return [
            float(row["onset"]) for row in csv.DictReader(file, delimiter="\t") if row["eventType"] != "bckg"
        ]


def check(route: str, folder: Path) -> str:
    command = install(route, folder)

    def subscalp(*arguments: str | Path) -> str:
        return run(command, *arguments, folder=folder, PATH=str(folder))

    subscalp("demo", "--days", "0.5", "--out", "demo")
    [study] = (path for path in (folder / "demo").iterdir() if path.is_dir())
    assert (folder / "demo/simulated-window.png").stat().st_size > 20_000, "the window's picture is blank"
    subscalp("detect", study, "--out", "found.tsv", "--store", "store")
    subscalp("import", study, "found.tsv", "--as", "accepted", "--store", "store")
    subscalp("export", study, "--out", "accepted.tsv", "--store", "store")
    subscalp("export", study, "--out", "accepted.xlsx", "--store", "store")
    subscalp("report", study, "--out", "report.pdf", "--store", "store")
    subscalp("finetune", study, "--store", "store")
    found = onsets(folder / "found.tsv")
    assert found, "the demo's seizure was not found"
    assert found == onsets(folder / "accepted.tsv") == onsets(folder / "demo/simulated-detections.tsv")

    names = [detector["name"] for detector in json.loads(subscalp("detectors", "--json"))]
    assert route == "bundle" or "line-length" in names, "the example plugin is not listed"
    subscalp("demo", "--days", "0.05", "--out", "short")
    [short] = (path for path in (folder / "short").iterdir() if path.is_dir())
    for name in names:
        assert subscalp("detect", short, "--detector", name).startswith("onset\t"), name
    return (
        f"{route}: the demo and the main job ran, with {len(found)} detection(s); so did {', '.join(names)}"
    )


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(ROUTES):
        sys.exit(f"Unknown: {', '.join(unknown)}. The routes are {', '.join(ROUTES)}.")
    for route in sys.argv[1:] or ROUTES:
        with tempfile.TemporaryDirectory() as scratch:
            print(check(route, Path(scratch)), flush=True)
