"""Shares and group folders: what may be written is found out by writing."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from subscalp.core import permissions
from subscalp.core.folders import user_folder
from subscalp.recordings.opening import open_study
from subscalp.review.store.location import review_folder
from tests.recordings.builders import write_edf

GROUP, ANN, BOB = 61000, 61001, 61002
as_root = pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can act as two users"
)
# Each step is a user, a umask and an onset to mark. A first review, as root, imports all that is needed,
# since the other users may not be able to read the installation.
STEPS = """
import ast, os, sys, traceback
from subscalp import Event, open_review
folder, homes, group, steps = sys.argv[1], sys.argv[2], int(sys.argv[3]), ast.literal_eval(sys.argv[4])
with open_review(folder, store=f"{homes}/root") as review:
    review.add(Event(onset_s=1, duration_s=5))
    review.events()
for user, umask, onset_s in steps:
    if os.fork() == 0:
        try:
            os.setgroups([group]); os.setgid(user); os.setuid(user); os.umask(umask)
            os.environ["SUBSCALP_HOME"] = f"{homes}/{user}"
            os.access = lambda *_, **__: True  # as on Windows
            with open_review(folder, reviewer=str(user)) as review:
                review.add(Event(onset_s=onset_s, duration_s=5))
                shared = str(review.folder).startswith(folder)
                print(shared, len(review.events()), any("Other users" in text for text in review.warnings))
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush(); os._exit(0)
    os.wait()
"""


@pytest.fixture
def group_folder():
    """Outside pytest's own folder, which other users cannot enter."""
    top = Path(tempfile.mkdtemp())
    top.chmod(0o777)
    study = write_edf(top / "study/a.edf", 1000, rate_hz=8).parent
    os.chown(study, 0, GROUP)
    study.chmod(0o2775)
    yield study
    shutil.rmtree(top)


def mark(study, *steps):
    """For each step: whether the store is the shared one, how many events it has, and whether it warns."""
    command = [sys.executable, "-c", STEPS, str(study), str(study.parent), str(GROUP), repr(steps)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not done.stderr
    return done.stdout.splitlines()


@as_root
def test_a_second_account_joins_a_review_in_a_groups_folder(group_folder):
    steps = (ANN, 0o002, 100), (BOB, 0o002, 400), (ANN, 0o002, 700)
    assert mark(group_folder, *steps) == ["True 1 False", "True 2 False", "True 3 False"]


@as_root
def test_a_store_that_sqlite_made_0644_is_private_until_its_owner_opens_it(group_folder):
    mark(group_folder, (ANN, 0o002, 100))
    for path in (group_folder / "review.subscalp").glob("review.sqlite*"):
        path.chmod(0o644)
    steps = (BOB, 0o002, 300), (ANN, 0o002, 500), (BOB, 0o002, 700)
    assert mark(group_folder, *steps) == ["False 2 True", "True 2 False", "True 4 False"]


@as_root
def test_a_share_that_refuses_writing_gets_a_private_store(group_folder):
    group_folder.chmod(0o755)
    assert mark(group_folder, (BOB, 0o022, 100))[0].startswith("False 1")


def test_on_windows_a_folders_read_only_attribute_means_nothing(tmp_path, monkeypatch):
    study = open_study(write_edf(tmp_path / "study/a.edf", 5).parent)
    real = Path.stat

    def marked(path, **options):
        status = real(path, **options)
        return os.stat_result((status.st_mode & ~0o222, *status[1:])) if path == study.path else status

    monkeypatch.setattr(Path, "stat", marked)
    monkeypatch.setattr(permissions, "_on_windows", lambda: False)
    assert review_folder(study).is_relative_to(user_folder())
    monkeypatch.setattr(permissions, "_on_windows", lambda: True)
    assert review_folder(study).parent == study.path
    assert [path.name for path in study.path.iterdir()] == ["a.edf"]
