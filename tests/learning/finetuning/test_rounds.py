import json
import shutil

import pytest

import subscalp
from subscalp.analysis import comparison
from subscalp.analysis.compared_periods import compare_across
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.errors import DetectorError, SubscalpError
from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S
from subscalp.detection.discovery import default_name
from subscalp.learning.finetuning import rounds
from subscalp.learning.finetuning.rounds import LEAST_BACKGROUND_S, TooFewLabels, is_worth_offering, run_round
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.patient_model import load_for_patient, patient_default
from subscalp.scanning.round_record import Label
from subscalp.scanning.versions import SHIPPED, Versions
from tests.detection.fakes import BurstDetector
from tests.learning.patients import HUM, PLAIN, Loud, LoudTuner, hits, install_loud, mark, scan, write_visit

HUMS = [100, 330, 520, 720, 820]


def judge_first(review, count=5):
    scan(review, "loud")
    for event in review.events()[:count]:
        review.decide(event, Verdict.REJECTED if any(hits([event], HUMS)) else Verdict.ACCEPTED)


def adopted_round(review):
    version = run_round(review, load_for_patient(review, "loud"))
    Versions(review, "loud").adopt(version.number)
    return version


def test_adopting_clears_the_queue_touches_no_verdict_and_can_be_undone(review):
    judge_first(review)
    judged = review.events()[:5]
    assert len(review.events()) == 6
    version = adopted_round(review)
    assert (version.judgement.before.false, version.judgement.after.false) == (4, 0)
    assert Versions(review, "loud").get(1) == version
    assert [used.event_id for used in version.labels] == [event.id for event in judged]

    [found] = scan(review, "loud")
    assert found.detector_version == version.model_version != version.parent_model_version
    assert review.events() == judged

    Versions(review, "loud").adopt(SHIPPED)
    assert len(scan(review, "loud")) == 6


def test_an_adopted_model_is_used_until_another_is_adopted(review):
    assert patient_default(review) == default_name() != "loud"
    judge_first(review)
    version = adopted_round(review)
    assert load_for_patient(review).info.version == version.model_version
    Versions(review, default_name()).adopt(SHIPPED)
    assert patient_default(review) == default_name()
    Versions(review, "loud").adopt(version.number)
    assert patient_default(review) == "loud"


def test_every_label_is_judged_by_a_model_that_never_saw_it(review, monkeypatch):
    judge_first(review)
    seen, tested, fit = {}, [], LoudTuner.fit

    def spy_fit(self, examples, threshold):
        seen[fitted := fit(self, examples, threshold)] = examples
        return fitted

    def spy_analyse(self, detector, example):
        tested.extend([(detector, example)] * (detector in seen))
        return detector.analyse(example.signal, example.channels)

    monkeypatch.setattr(LoudTuner, "fit", spy_fit)
    monkeypatch.setattr(LoudTuner, "analyse", spy_analyse)
    run_round(review, Loud())
    everything = list(seen.values())[-1]
    assert {example for _, example in tested} == set(everything)
    assert not any(example in seen[fitted] for fitted, example in tested)
    rejected = [example for example in everything if example.label == Label.REJECTED]
    latest = next(fitted for fitted, example in tested if example is rejected[-1])
    assert [example for example in seen[latest] if example.label == Label.REJECTED] == rejected[:2]


def test_the_next_visit_is_all_that_is_analysed_and_all_that_is_tested(review, folder, monkeypatch):
    judge_first(review, 6)
    adopted_round(review)
    scan(review, "loud")
    with pytest.raises(TooFewLabels, match="since version 1"):
        run_round(review, load_for_patient(review, "loud"))

    write_visit(folder, {100: HUM}, minutes=5, day=30)
    fed_s, analyse = [], Loud.analyse
    monkeypatch.setattr(
        Loud, "analyse", lambda *given: fed_s.append(given[1].shape[1] / 64) or analyse(*given)
    )
    with Review(open_study(folder)) as later:
        assert len(scan(later, "loud")) == 1
        assert fed_s == pytest.approx([300, 300], abs=1)  # by the patient's model and by the shipped one
        mark(later, [30 * 86_400 + onset_s for onset_s in (20, 100, 200)], Verdict.REJECTED)
        second = run_round(later, load_for_patient(later, "loud"))
    assert (second.parent, len(second.labels), second.judgement.before.rejected) == (1, 9, 3)


def test_visits_reviewed_before_and_after_adopting_a_model_are_compared(tmp_path, monkeypatch):
    install_loud(tmp_path / "plugin", monkeypatch)
    monkeypatch.setattr(comparison, "_LEAST_EEG_S", 3000)
    folder = tmp_path / "two visits"

    def review_visit(review):
        scan(review, "loud")
        for proposal in review.events():
            if proposal.verdict == Verdict.UNREVIEWED:
                review.decide(
                    proposal, Verdict.ACCEPTED if proposal.onset_s % DAY_S > 150 else Verdict.REJECTED
                )
        while looks := subscalp.second_look(review):
            review.decide(looks, Verdict.REJECTED)

    for day in range(0, 26, 5):
        write_visit(folder, {100: HUM, 200: PLAIN, 420: PLAIN, 640: PLAIN}, minutes=12, day=day)
    with Review(open_study(folder)) as review:
        review_visit(review)
        version = adopted_round(review)
    for day in range(30, 56, 5):
        write_visit(folder, {100: HUM, 200: PLAIN} if day == 30 else {100: HUM}, minutes=12, day=day)
    with Review(open_study(folder)) as review:
        review_visit(review)
        compared = compare_across(count_seizures(review), 28 * DAY_S)

    made_by = [
        {seizure.detector_version for seizure in each.seizures} for each in (compared.before, compared.after)
    ]
    assert made_by == [{version.parent_model_version}, {version.model_version}]
    assert compared.like_for_like.seizures == [18, 1]
    assert (compared.obstacle, compared.conclusion) == (None, comparison.Change.FALL)


def test_no_round_is_run_or_offered_on_under_an_hour_of_other_eeg(review, monkeypatch):
    judge_first(review)
    assert is_worth_offering(review, "loud")
    monkeypatch.setattr(rounds, "LEAST_BACKGROUND_S", LEAST_BACKGROUND_S)
    with pytest.raises(TooFewLabels, match=r"needs 1 h of EEG with no event in it.* has 1\d min"):
        run_round(review, Loud())
    assert not is_worth_offering(review, "loud")


def test_a_round_is_offered_once_for_the_same_verdicts(review):
    judge_first(review)
    run_round(review, Loud())
    assert not is_worth_offering(review, "loud")
    mark(review, [420])
    assert is_worth_offering(review, "loud")


def test_a_refused_version_keeps_its_record_and_cannot_be_adopted(review):
    scan(review, "loud")
    review.decide(review.events(), Verdict.REJECTED)
    version, versions = run_round(review, Loud()), Versions(review, "loud")
    assert "forgotten" in version.judgement.objections[0]
    assert [path.name for path in (versions.folder / "1").iterdir()] == ["round.json"]
    with pytest.raises(DetectorError, match="did not pass"):
        versions.adopt(1)
    assert load_for_patient(review, "loud").deaf == []


@pytest.mark.parametrize("stop_at", [0.0, 0.6, 1.0])
def test_a_cancelled_round_leaves_nothing(review, stop_at):
    def progress(fraction):
        if fraction >= stop_at:
            raise SubscalpError("stopped")

    judge_first(review)
    with pytest.raises(SubscalpError, match="stopped"):
        run_round(review, Loud(), progress=progress)
    assert not list(review.folder.glob("models/*/*"))


def test_a_plugin_that_fails_or_has_not_opted_in_is_named(review, monkeypatch):
    judge_first(review)
    monkeypatch.setattr(LoudTuner, "fit", lambda *_: 1 / 0)
    with pytest.raises(DetectorError, match=r"'loud' failed: ZeroDivisionError"):
        run_round(review, Loud())
    with pytest.raises(DetectorError, match="'bursts' cannot be fine-tuned"):
        run_round(review, BurstDetector())


def test_a_model_is_used_for_another_patient_only_when_asked(review, tmp_path):
    judge_first(review)
    adopted_round(review)
    with Review(open_study(write_visit(tmp_path / "other", {100: HUM}, minutes=4, day=3))) as other:
        assert len(scan(other, "loud")) == 1
        assert scan(other, review.folder / "models/loud/1") == []


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("adopted.json", '{"format": 2}', "newer Subscalp"),
        ("adopted.json", "{", "damaged"),
        ("adopted.json", '{"format": 1, "version": 7}', "no version 7"),
        ("1/round.json", '{"format": 1}', "damaged"),
    ],
)
def test_a_damaged_or_newer_record_is_refused_with_a_way_back(review, name, content, cause):
    judge_first(review)
    adopted_round(review)
    (review.folder / "models/loud" / name).write_text(content)
    with pytest.raises(DetectorError, match=f"{cause}.*--use 0"):
        load_for_patient(review, "loud")
    Versions(review, "loud").adopt(SHIPPED)
    assert load_for_patient(review, "loud").deaf == []


def test_a_round_that_was_killed_is_no_version(review):
    judge_first(review)
    adopted_round(review)
    versions = Versions(review, "loud")
    shutil.copytree(versions.folder / "1", versions.folder / ".draft-killed")
    assert versions.numbers() == [1]
    assert json.loads((versions.folder / "1/round.json").read_text())["format"] == 1


def test_the_command_says_what_it_needs_then_adopts_lists_and_goes_back(folder, tmp_path, capsys):
    def run(*words):
        assert main([words[0], str(folder), *map(str, words[1:])]) == 0
        return capsys.readouterr().out

    assert "needs 1 accepted seizure or 3 rejected" in run("finetune", "--detector", "loud")
    listing = tmp_path / "false.tsv"
    listing.write_text("onset\tduration\teventType\n" + "".join(f"{t}\t20\tsz\n" for t in HUMS[:4]))
    run("import", listing, "--as", "rejected")
    printed = run("finetune", "--detector", "loud")
    assert "makes 0 false detections (before: 4) in 4 rejected events and " in printed
    assert "On the judged events, the slider does as well." in printed
    assert "The evidence is thin" in printed
    assert printed.splitlines()[-1].startswith("Adopted.")
    assert len(run("detect", "--detector", "loud").splitlines()) == 2
    assert run("finetune", "--list").splitlines()[1].startswith("*  1")
    assert "the shipped model" in run("finetune", "--use", 0)
    with Review(open_study(folder)) as review:
        assert len(review.results.detections("loud")) == 6
    assert main(["finetune", str(folder), "--use", "5"]) == 1
