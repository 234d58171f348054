"""`subscalp evaluate`. What is heavy is imported when it runs, so that `subscalp --help` stays fast."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.options import DeviceOption, JsonOption, StoreOption, channel_names
from subscalp.core.errors import SubscalpError

REVIEWED_NOTE = "The reference is the review: a seizure that nobody noticed is in none of these figures."
SIMULATED_NOTE = "SIMULATED EEG: these figures say nothing about accuracy on patients."
NO_STUDY_NOTE = "Without the study, any gaps in it count as recorded time."


def evaluate(
    data: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CORPUS|STUDY]", help="A corpus; or a study, with --reference or --reviewed."
        ),
    ] = None,
    detectors: Annotated[
        list[str] | None, typer.Option("--detector", help="A name or a model folder. Repeat it to compare.")
    ] = None,
    lists: Annotated[
        list[Path] | None,
        typer.Option("--events", help="An event list to score; for a corpus, a folder of them. Repeatable."),
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(help="The study's true seizures, as an event list.")
    ] = None,
    reviewed: Annotated[
        bool, typer.Option("--reviewed", help="Take the study's accepted seizures as the reference.")
    ] = False,
    sets: Annotated[
        list[str] | None, typer.Option("--set", help="Only this set of the corpus. Repeatable.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="In place of the corpus's `device` or the study's own.")
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(metavar="P", help="By default the model's; for a list, every event counts."),
    ] = None,
    out_of_fold: Annotated[
        bool,
        typer.Option(
            "--out-of-fold/--whole-model", help="Use the whole model on people it was not trained on."
        ),
    ] = True,
    composed: Annotated[
        bool, typer.Option(help="On a corpus, make a study of two visits for each adult, and score those.")
    ] = True,
    review: Annotated[
        bool,
        typer.Option(help="Have each composed patient reviewed by the truth, with a round of fine-tuning."),
    ] = True,
    clips: Annotated[bool, typer.Option(help="Score the recordings as they are.")] = True,
    sleep: Annotated[
        bool, typer.Option(help="On a corpus, with no --detector or --events, also score sleep against wake.")
    ] = True,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the composed studies and their detections, to use again."),
    ] = None,
    speed: Annotated[bool, typer.Option(help="Also time the whole model on a simulated study.")] = True,
    gains: Annotated[
        bool, typer.Option(help="On a corpus, also measure at 0.3 and at 3 times the amplitude.")
    ] = True,
    plots: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Draw the plots there.")] = None,
    device: DeviceOption = "auto",
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Score detectors or event lists against known seizures."""
    from subscalp.cli.console import say, warn
    from subscalp.recordings.opening import open_study
    from subscalp_training.evaluate import inputs
    from subscalp_training.evaluate.composed.results import ComposedResult
    from subscalp_training.evaluate.composed.table import composed_text
    from subscalp_training.evaluate.protocol import evaluate_runs
    from subscalp_training.evaluate.results import RESULTS_FORMAT, Result, plain
    from subscalp_training.evaluate.table import clips_text
    from subscalp_training.sleep.evaluate import evaluate_sleep, sleep_text

    lists = lists or []
    if threshold is not None and not 0 <= threshold <= 1:
        raise SubscalpError(f"--threshold must be from 0 to 1, not {threshold:g}.")
    if reference and reviewed:
        raise SubscalpError("Give either --reference or --reviewed, not both.")
    if sets and (reference or reviewed):
        raise SubscalpError("--set chooses among a corpus's sets, and a study has none.")

    if data is None:
        if not (reference and lists) or detectors:
            raise SubscalpError("Name a corpus or a study; or give just --events and --reference.")
        cases, listed, notes = [], [[inputs.bare_run(reference, path)] for path in lists], [NO_STUDY_NOTE]
    elif reference or reviewed:
        study = open_study(data)
        warn(study.warnings)
        cases = [inputs.study_case(study, reference, store)]
        listed = [[inputs.study_run(study, cases[0], path)] for path in lists]
        notes = [REVIEWED_NOTE] * reviewed + [SIMULATED_NOTE] * study.simulated
    else:
        cases = inputs.corpus_cases(data, sets or ())
        listed, notes = [inputs.corpus_runs(cases, data, folder) for folder in lists], []

    results = [
        Result(name=str(path), evaluation=evaluate_runs(runs, threshold or 0.0))
        for path, runs in zip(lists, listed, strict=True)
    ]
    patients: list[ComposedResult] = []
    if detectors or not lists:
        from subscalp.detection.discovery import DEFAULT_ALIAS, load_detector
        from subscalp_training.evaluate.amplitude import OTHER_GAINS
        from subscalp_training.evaluate.composed.protocol import evaluate_composed
        from subscalp_training.evaluate.detectors import evaluate_detector

        if (chosen := channel_names(channels)) is not None:
            cases = [replace(case, channels=tuple(chosen)) for case in cases]
        other_gains = OTHER_GAINS if gains and not (reference or reviewed) else ()
        # All are loaded first, so that a mistyped name costs no wait.
        loaded = [load_detector(name, device) for name in detectors or [DEFAULT_ALIAS]]
        if composed:
            patients = evaluate_composed(
                cases, loaded, keep, threshold=threshold, out_of_fold=out_of_fold, review=review
            )
        if clips:
            results += [
                evaluate_detector(
                    cases, each, threshold=threshold, out_of_fold=out_of_fold, timed=speed, gains=other_gains
                )
                for each in loaded
            ]
    with_sleep = sleep and not (detectors or lists or reference or reviewed)
    nights = evaluate_sleep(cases, out_of_fold=out_of_fold, changed=gains) if with_sleep else []
    if not (patients or results or nights):
        raise SubscalpError(f"{data}: gives no composed patient, so --no-clips leaves nothing to score.")
    results = [replace(result, notes=(*result.notes, *notes)) for result in results]

    if as_json:
        content = {"format": RESULTS_FORMAT, "composed": plain(patients), "results": plain(results)}
        print(json.dumps(content | {"sleep": plain(nights)}, indent=1))
    else:
        tables = [*map(composed_text, patients), *map(clips_text, results)]
        print("\n\n\n".join(tables + ([sleep_text(nights, out_of_fold=out_of_fold)] if nights else [])))
    if plots is not None:
        from subscalp_training.evaluate.plots import draw_plots

        drawn = ", ".join(path.name for path in draw_plots(results, patients, plots))
        say(f"{plots}: {drawn or 'nothing to draw'}.")
