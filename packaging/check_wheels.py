"""Check that the pinned versions install without a compiler on each supported system and Python.

Needs `pip install uv`. Only the packages' descriptions are fetched.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
OLDEST_MACOS = "14.0"
SYSTEMS = {
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    f"macOS {OLDEST_MACOS}, Apple silicon": "aarch64-apple-darwin",
    "Linux with glibc 2.34, x86-64": "x86_64-manylinux_2_34",
    "Linux with glibc 2.39, ARM": "aarch64-manylinux_2_39",
}


def failure(python: str, platform: str) -> str:
    """Why what `run.py` installs does not resolve to wheels; empty if it does."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra", "test", "--quiet"]
    command += ["--constraints", "constraints.txt", "--only-binary", ":all:"]
    command += ["--python-version", python, "--python-platform", platform]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    return " ".join(done.stderr.split()) if done.returncode else ""


def main() -> int:
    failed = False
    for system, platform in SYSTEMS.items():
        for python in PYTHONS:
            cause = failure(python, platform)
            failed = failed or bool(cause)
            print(f"{system}, Python {python}: {cause or 'wheels for everything'}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
