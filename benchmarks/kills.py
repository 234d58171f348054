"""Kill the process at random moments, and check that no acknowledged verdict is lost. Needs fork.

    python benchmarks/kills.py [--kills 200] [--minutes 60]

Each victim gives verdicts in one thread, and in another does nothing, detects, exports or fine-tunes.
"""

import argparse
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import NoReturn

import torch

from subscalp import Event, Verdict, detect, open_review, open_study
from subscalp.cli.main import main as subscalp
from subscalp.scanning.patient_model import load_for_patient
from subscalp.simulation.simulator import simulate_study

ACTIVITIES = ("review", "detection", "export", "fine-tuning")


def prepare(study: Path, minutes: float) -> None:
    """A reviewed study, with labels enough for a round of fine-tuning."""
    seizures = simulate_study(study, days=minutes / 1440, seizures=3, file_s=10 * minutes)
    with open_review(study) as review:
        detect(review)
        for seizure in seizures:
            review.add(seizure)
        for onset_s in range(30, round(review.study.duration_s), 200):
            if not review.events(onset_s - 60, onset_s + 70):
                review.add(Event(onset_s=onset_s, duration_s=10, verdict=Verdict.REJECTED))
    assert subscalp(["export", str(study), "--all", "--out", str(study.with_name("events.json"))]) == 0


def act(activity: str, study: Path) -> None:
    if activity == "review":
        time.sleep(0.2)
        return
    if activity == "detection":
        shutil.rmtree(study / "review.subscalp/cache")
    words = {
        "detection": ["detect", study],
        "export": ["export", study, "--all", "--out", study.with_name("events.json")],
        "fine-tuning": ["finetune", study],
    }[activity]
    assert subscalp([str(word) for word in words]) == 0


def judge(study: Path, pause_s: float, acknowledgements: int) -> NoReturn:
    with open_review(study) as review:
        event = review.add(Event(onset_s=5, duration_s=1, verdict=Verdict.UNSURE))
        while True:
            review.decide(event, Verdict.UNSURE, reason := os.urandom(4).hex())
            os.write(acknowledgements, f"{event.id} {reason}\n".encode())
            time.sleep(pause_s)


def run_victim(activity: str, study: Path, kill_after_s: float | None) -> tuple[list[list[str]], bool]:
    """Returns the acknowledged verdicts, and whether the activity was still under way at the kill."""

    def fail() -> None:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)

    with tempfile.TemporaryFile(buffering=0) as record:
        if not (pid := os.fork()):
            sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
            threading.excepthook = lambda _: fail()
            threading.Thread(
                target=judge, args=(study, 0.0 if activity == "review" else 0.02, record.fileno())
            ).start()
            try:
                act(activity, study)
            except BaseException:
                fail()
            os._exit(0)
        if kill_after_s is not None:
            time.sleep(kill_after_s)
            os.kill(pid, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status <= 0, f"{activity} failed by itself"
        record.seek(0)
        return [line.split() for line in record.read().decode().splitlines()], status < 0


def check(
    study: Path, acknowledged: list[list[str]], accepted: list[Event], undisturbed: dict[str, list[Event]]
) -> None:
    """`undisturbed` keeps what each version of the model detects with no store and no kill."""
    with open_review(study) as review:
        stored = {
            (e.id, entry.changes.get("reason")) for e in review.events() for entry in review.history(e.id)
        }
        assert {(id_, reason) for id_, reason in acknowledged} <= stored, "an acknowledged verdict was lost"
        assert [e for e in review.events() if e.verdict == Verdict.ACCEPTED] == accepted
        model = load_for_patient(review)
        if model.info.version not in undisturbed:
            undisturbed[model.info.version] = detect(open_study(study), model)
        resumed, whole = detect(review, model), undisturbed[model.info.version]
        assert [round(e.onset_s, 3) for e in resumed] == [round(e.onset_s, 3) for e in whole]
    assert json.loads(study.with_name("events.json").read_text("utf-8")), "the export is not whole"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--minutes", type=float, default=60, help="the length of the study, in six files")
    options, rng = parser.parse_args(), random.Random(0)
    torch.set_num_threads(1)  # a thread pool does not survive a fork
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
        prepare((clean := Path(scratch) / "clean") / "study", options.minutes)
        with open_review(clean / "study") as review:
            accepted = [event for event in review.events() if event.verdict == Verdict.ACCEPTED]
        kills: Counter[str] = Counter()
        takes_s: dict[str, float] = {}  # from a first run of each activity to its end
        undisturbed: dict[str, list[Event]] = {}
        verdicts = 0
        while kills.total() < options.kills:
            activity = min(ACTIVITIES, key=kills.__getitem__)
            study = shutil.copytree(clean, Path(scratch) / "victim") / "study"
            began = time.monotonic()
            moment_s = rng.uniform(0, takes_s[activity]) if activity in takes_s else None
            acknowledged, killed = run_victim(activity, study, moment_s)
            takes_s.setdefault(activity, time.monotonic() - began)
            check(study, acknowledged, accepted, undisturbed)
            shutil.rmtree(study.parent)
            kills[activity] += killed
            verdicts += len(acknowledged)
    print(f"{kills.total()} kills ({', '.join(f'{n} in {name}' for name, n in kills.items())}).")
    print(f"All {verdicts:,} acknowledged verdicts were there, and every store, export and model opened.")


if __name__ == "__main__":
    main()
