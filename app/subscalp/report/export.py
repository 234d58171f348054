"""Exporting a review's count: its events, with its figures and cautions where the format has room."""

from pathlib import Path

from subscalp.analysis.cautions import cautions
from subscalp.analysis.summary import Summary
from subscalp.core.event import ArisesFrom, Event, Verdict
from subscalp.lists.export_statement import ExportStatement, study_facts
from subscalp.lists.exporting import ExportedList, write_list, write_per_recording
from subscalp.report.text.sleep_text import estimated_states, night_records


def exported_events(summary: Summary, everything: bool) -> list[Event]:
    """The seizures that count, or every event."""
    return (
        [each for each in (*summary.events, *summary.outside) if each.id] if everything else summary.seizures
    )


def export_review(
    summary: Summary, path: Path, *, everything: bool = False, per_recording: bool = False
) -> ExportedList:
    """With `per_recording`, `path` is a folder that gets a SzCORE file for each recording."""
    events = exported_events(summary, everything)
    warnings = cautions(summary)
    statement = _statement(summary)
    if not statement.is_settled and not any(event.is_seizure for event in events):
        warnings.insert(0, "The list holds no seizure, but that does not show that there were no seizures.")
    write = write_per_recording if per_recording else write_list
    paths = write(events, summary.study, path, everything, statement)
    return ExportedList(paths, len(events), tuple(warnings))


def role_figures(summary: Summary) -> dict[str, int]:
    """How many episodes are settled, and how many seizures arose from sleep or wake."""
    estimated = estimated_states(summary)
    return {
        "final_verdicts": len(summary.settled),
        "from_sleep": summary.arising_from[ArisesFrom.SLEEP],
        "from_wake": summary.arising_from[ArisesFrom.WAKE],
        "sleep_unmarked": summary.arising_from[ArisesFrom.UNMARKED],
        "unmarked_estimated_sleep": estimated[ArisesFrom.SLEEP],
        "unmarked_estimated_wake": estimated[ArisesFrom.WAKE],
    }


def _statement(summary: Summary) -> ExportStatement:
    facts = study_facts(summary.study, summary.analysed_s)
    facts |= {verdict.value: len(summary.judged(verdict)) for verdict in Verdict}
    facts |= {
        "unreviewed": summary.waiting,
        "provisional": summary.is_provisional,
        "verdicts_of": summary.whose or None,
        **role_figures(summary),
    }
    evidence = {
        id_: sources for id_, episode in summary.episodes.items() if len(sources := episode.sources()) > 1
    }
    is_settled = bool(summary.analysed_s) and not (summary.is_provisional or summary.undecided)
    return ExportStatement(
        facts,
        tuple(cautions(summary)),
        evidence,
        reviewed=True,
        is_settled=is_settled,
        sleep_estimates=summary.sleep.hypnogram.states,
        nights=night_records(summary),
    )
