"""What is scored against what: the cases of a corpus or a study, and event lists as runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from subscalp.cli.console import warn
from subscalp.core.errors import EventListError, SubscalpError
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import as_spans, spans_of
from subscalp.core.store_file import STORE_NAME
from subscalp.lists.format_detection import read_list, read_seizures
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import preview_events
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.review.review import Review
from subscalp.review.store.location import review_folder
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.evaluate.runs import EvaluationRun

# A score depends on no answer that a user once gave. Unknown labels are marks, with a warning.
_AS_IT_STANDS = ImportOptions(ask_again=True)


def corpus_cases(folder: Path, sets: Sequence[str] = ()) -> list[Case]:
    try:
        cases = read_corpus(folder)
    except SubscalpError as error:
        if not folder.exists() or (folder / "index.tsv").exists():
            raise
        raise SubscalpError(f"{error} For a study, give --reference FILE or --reviewed.") from error
    known = sorted({case.dataset for case in cases})
    if unknown := [name for name in sets if name not in known]:
        raise SubscalpError(f"{folder}: has no set '{unknown[0]}'. Its sets are: {', '.join(known)}.")
    return [case for case in cases if not sets or case.dataset in sets]


def study_case(study: Study, reference: Path | None, store: Path | None = None) -> Case:
    """With the seizures of a list or, lacking one, those accepted in the study's review."""
    if reference is not None:
        seizures = _seizures(reference, study)
    elif (review_folder(study, store) / STORE_NAME).exists():
        with Review(study, store) as review:
            shift_s = review.study.stretches[0].onset_s  # the review's times count from any archived EEG
            seizures = tuple(
                replace(e, onset_s=e.onset_s - shift_s)
                for e in review.consensus()
                if e.is_seizure and e.verdict == Verdict.ACCEPTED and not review.study.is_archived(e)
            )
    else:
        raise SubscalpError(f"{study.path}: has not been reviewed. Give its seizures with --reference FILE.")
    return Case(path=study.path, person=study.name, dataset=study.name, seizures=seizures)


def study_run(study: Study, case: Case, events: Path) -> EvaluationRun:
    return EvaluationRun(case=case, recorded=spans_of(study.stretches), candidates=_seizures(events, study))


def corpus_runs(cases: Sequence[Case], corpus: Path, folder: Path) -> list[EvaluationRun]:
    """A list for each recording: in a tree like the corpus, or all in one folder as `detect` writes them."""
    if not folder.is_dir():
        raise EventListError(f"{folder}: for a corpus, --events is a folder with a list for each recording.")
    stems = Counter(case.path.stem for case in cases)
    runs = []
    for case in cases:
        names = f"{case.path.stem}.tsv", f"{case.path.stem.removesuffix('_eeg')}_events.tsv"
        places = [folder / case.path.parent.relative_to(corpus)] + [folder] * (stems[case.path.stem] == 1)
        listing = next((place / name for place in places for name in names if (place / name).is_file()), None)
        if listing is None:
            raise EventListError(f"{folder}: has no list for {case.path}: expected {' or '.join(names)}.")
        recorded = spans_of(open_study(case.path).stretches)
        runs.append(EvaluationRun(case=case, recorded=recorded, candidates=read_seizures(listing)))
    return runs


def bare_run(reference: Path, events: Path) -> EvaluationRun:
    """Two lists of one recording that is not at hand. Its length must come from one of them."""
    sources = [read_list(path).sources for path in (reference, events)]
    starts = {
        source.start.replace(tzinfo=None, microsecond=0) for own in sources for source in own if source.start
    }
    if len(starts) > 1 or any(len(own) > 1 for own in sources):
        raise EventListError(
            f"{events}: does not count from the same start as {reference}. Name the study too."
        )
    length_s = next((source.duration_s for own in sources for source in own if source.duration_s), None)
    if length_s is None:
        raise EventListError(f"{reference}: does not say how long the recording is. Name the study too.")
    case = Case(path=reference, person="", dataset=reference.name, seizures=tuple(read_seizures(reference)))
    return EvaluationRun(case=case, recorded=as_spans([(0.0, length_s)]), candidates=read_seizures(events))


def _seizures(path: Path, study: Study) -> tuple[Event, ...]:
    imported = preview_events(path, study, _AS_IT_STANDS)
    warn(imported.warnings)
    return tuple(event for event in imported.events if event.is_seizure and event.verdict != Verdict.REJECTED)
