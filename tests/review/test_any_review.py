"""Any course of a review, against a plain model of the patient's true seizures.

Things happen at sites, each with two true seizures 70 s apart. The model holds, for each site, which of
the two are known, each one's vote by the technologist A and final verdict by the physician P, and whether
they have been merged or kept apart. Their file may be archived, half copied or exported again meanwhile.
"""

import shutil
import tempfile
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from subscalp import Event, SubscalpError, Verdict, open_review
from subscalp.analysis.count import count_seizures
from subscalp.review.queue import Queue
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

ACCEPTED, REJECTED, UNREVIEWED = Verdict.ACCEPTED, Verdict.REJECTED, Verdict.UNREVIEWED
SITES_S, LATER_S, LENGTH_S = (200, 900), 110, 40
sites, halves, slips = st.sampled_from(SITES_S), st.sampled_from([0, 1]), st.integers(-3, 3)
verdicts = st.sampled_from([ACCEPTED, REJECTED, Verdict.UNSURE])


@dataclass
class Site:
    held: set = field(default_factory=set)  # the seizures that people's evidence is about
    verdicts: dict = field(default_factory=dict)
    finals: dict = field(default_factory=dict)
    merged: bool = False
    apart: bool = False

    def verdict(self, half):
        return self.finals.get(half) or self.verdicts.get(half, UNREVIEWED)

    def halves(self, half):
        return (0, 1) if self.merged else (half,)


class AnyReview(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.path = write_edf(self.folder / "0.edf", 1500, rate_hz=2)
        self.export, self.is_whole, self.detections = self.path.read_bytes(), True, []
        write_edf(self.folder / "later.edf", 60, rate_hz=2, start=START + timedelta(days=1), seed=99)
        self.sites = {site_s: Site() for site_s in SITES_S}
        self.detected, self.earlier_files, self.runs, self.imports = set(), 0, 0, 0
        self.open()
        self.analyse()

    def open(self):
        self.review, self.steps = open_review(self.folder, reviewer="A"), []
        self.queue = Queue(self.review)

    def work_as(self, reviewer):
        if reviewer != self.review.reviewer:
            self.review.work_as(reviewer)
            self.steps = []

    def teardown(self):
        self.review.close()
        shutil.rmtree(self.folder)

    def onset_s(self, site_s, half):
        return 86_400 * self.earlier_files + site_s + half * LATER_S

    def event(self, site_s, half):
        middle_s = self.onset_s(site_s, half) + LENGTH_S / 2
        [event] = self.review.events(middle_s, middle_s)
        return event

    def known(self, site_s):
        site = self.sites[site_s]
        return {*site.held, *site.finals} | {half for where_s, half in self.detected if where_s == site_s}

    def change(self, site_s):
        self.steps.append(deepcopy(self.sites))
        return self.sites[site_s]

    def give(self, site, half, verdict):
        for each in site.halves(half):
            site.held.add(each)
            site.verdicts[each] = verdict

    def analyse(self):
        self.runs += 1
        found = [(self.onset_s(*each) + at_s, length_s, 0.9) for each, at_s, length_s in self.detections]
        propose(self.review, found, version=str(self.runs))

    @precondition(lambda self: self.is_whole)
    @rule(found=st.sets(st.tuples(sites, halves), min_size=2), slip_s=slips, in_pieces=st.booleans())
    def detect(self, found, slip_s, in_pieces):
        self.detected = found
        pieces = [(0, 12), (16, 24)] if in_pieces else [(0, LENGTH_S)]
        self.detections = [(each, slip_s + at_s, length_s) for each in found for at_s, length_s in pieces]
        self.analyse()

    @rule(site_s=sites, half=halves, slip_s=slips, verdict=st.sampled_from([ACCEPTED, UNREVIEWED]))
    def import_row(self, site_s, half, slip_s, verdict):
        self.work_as("A")
        self.imports += 1  # no two lists are quite the same
        onset_s = self.onset_s(site_s, half) + slip_s + self.imports / 50
        self.review.add_imported([Event(onset_s=onset_s, duration_s=LENGTH_S, verdict=verdict)])
        site = self.change(site_s)
        site.held.add(half)
        if verdict == ACCEPTED and half not in site.verdicts and site.finals.get(half, ACCEPTED) == ACCEPTED:
            self.give(site, half, ACCEPTED)

    @rule(site_s=sites, half=halves, verdict=verdicts)
    def judge(self, site_s, half, verdict):
        if half in self.known(site_s) and self.sites[site_s].verdicts.get(half) != verdict:
            self.work_as("A")
            self.review.decide(self.event(site_s, half), verdict)
            self.give(self.change(site_s), half, verdict)

    @rule(site_s=sites, half=halves, verdict=verdicts)
    def settle(self, site_s, half, verdict):
        if half in self.known(site_s) and self.sites[site_s].finals.get(half) != verdict:
            self.work_as("P")
            self.review.decide(self.event(site_s, half), verdict, final=True)
            site = self.change(site_s)
            site.finals |= dict.fromkeys(site.halves(half), verdict)

    @rule(site_s=sites, half=halves)
    def withdraw(self, site_s, half):
        if half in self.sites[site_s].finals:
            self.work_as("P")
            self.review.decide(self.event(site_s, half), UNREVIEWED)
            site = self.change(site_s)
            site.finals = {
                each: final for each, final in site.finals.items() if each not in site.halves(half)
            }

    def regroup(self, site, change):
        """Only the physician may merge or split what she has settled."""
        self.work_as("A")
        if site.finals:
            with pytest.raises(SubscalpError, match="P has settled"):
                change()
            self.work_as("P")
        change()

    @rule(site_s=sites)
    def merge(self, site_s):
        site = self.sites[site_s]
        alike = site.verdicts.get(0) == site.verdicts.get(1) and site.finals.get(0) == site.finals.get(1)
        if len(self.known(site_s)) == 2 and not site.merged and alike:
            self.regroup(site, lambda: self.review.merge([self.event(site_s, half) for half in (0, 1)]))
            site = self.change(site_s)
            site.held, site.merged = {0, 1}, True

    @rule(site_s=sites)
    def split(self, site_s):
        if self.sites[site_s].merged:
            time_s = self.onset_s(site_s, 0) + 75
            self.regroup(self.sites[site_s], lambda: self.review.split(self.event(site_s, 0), time_s))
            site = self.change(site_s)
            site.merged, site.apart = False, True

    @precondition(lambda self: self.steps)
    @rule()
    def undo(self):
        self.review.undo()
        self.sites = self.steps.pop()

    @rule(add_file=st.booleans())
    def reopen(self, add_file):
        self.review.close()
        if add_file:
            self.earlier_files += 1
            start = START - timedelta(days=self.earlier_files)
            write_edf(
                self.folder / f"{self.earlier_files}.edf", 60, rate_hz=2, start=start, seed=self.earlier_files
            )
        self.open()

    @rule(what=st.sampled_from(["archive", "copy half", "bring back", "export again"]))
    def change_the_file(self, what):
        self.review.close()
        if what == "export again":
            self.export = write_edf(self.path, 1500, rate_hz=2, seed=100 + self.runs).read_bytes()
        self.path.write_bytes(self.export[: len(self.export) // (2 if what == "copy half" else 1)])
        if what == "archive":
            self.path.unlink()
        self.is_whole = what in ("bring back", "export again")
        self.open()
        self.analyse()
        assert self.review.analysed_s == self.review.study.recorded_s == 1560 + 60 * self.earlier_files

    @invariant()
    def each_true_seizure_is_one_episode_with_its_verdict(self):
        expected, settled, questions = [], [], 0
        for site_s, site in self.sites.items():
            for half in [0] if site.merged else sorted(self.known(site_s)):
                length_s = LENGTH_S + LATER_S * site.merged
                expected.append((self.onset_s(site_s, half), length_s, site.verdict(half)))
                settled.append(half in site.finals)
            both = site.verdict(0) == site.verdict(1) == ACCEPTED
            questions += both and not (site.merged or site.apart)
        events, summary = self.review.events(), count_seizures(self.review)
        assert [event.verdict for event in events] == [verdict for _, _, verdict in expected]
        assert [event.final for event in events] == settled
        for event, (onset_s, length_s, _) in zip(events, expected, strict=True):
            assert max(abs(event.onset_s - onset_s), abs(event.end_s - onset_s - length_s)) < 5
        assert len(summary.seizures) == sum(verdict == ACCEPTED for _, _, verdict in expected)
        assert (len(summary.close_episodes), summary.rereviews, summary.missing_files) == (questions, [], ())
        assert self.queue.events() == events == self.review.consensus()


TestAnyReview = AnyReview.TestCase
TestAnyReview.settings = settings(
    derandomize=True, database=None, deadline=None, max_examples=20, stateful_step_count=30
)
