"""Where a report's PDF goes, and under what name."""

from datetime import date
from itertools import chain, count
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.lists.destination import default_name
from subscalp.recordings.study import Study
from subscalp.report.signing.signed_reports import SignedReport


def file_name(study: Study, number: int | None = None, day: date | None = None) -> str:
    """Such as "P01_2025-03-01_report-2.pdf". Without a number it is a draft's, and without a day, today's."""
    return default_name(study, (day or date.today()).isoformat(), f"report-{number or 'draft'}.pdf")


def signed_name(study: Study, report: SignedReport) -> str:
    return file_name(study, report.number, report.at.date())


def destination(given: Path | None, name: str) -> Path:
    """The file that was given, or one of this name in the folder that was given, or in the present one."""
    if given is None or (given.is_dir() and given.suffix.lower() != ".pdf"):
        return (given or Path()) / name
    check_destination(given)
    return given


def signed_destination(given: Path | None, name: str, pdf: bytes = b"") -> Path:
    """Where another PDF has the default name, this gains "_2": patients without an ID share their names."""
    path = destination(given, name)
    paths = chain([path], (path.with_stem(f"{path.stem}_{number}") for number in count(2)))
    return next(each for each in paths if each == given or not each.is_file() or each.read_bytes() == pdf)


def check_destination(path: Path) -> None:
    """Insist on .pdf, so that a mistyped name cannot replace a recording or an event list."""
    if path.suffix.lower() != ".pdf" or path.is_dir():
        raise SubscalpError(f"{path}: the report must be a file whose name ends in .pdf.")


def write_pdf(path: Path, pdf: bytes) -> None:
    check_destination(path)
    with replacing(path) as scratch:
        scratch.write_bytes(pdf)
