"""What a column's heading says: its role, its unit and its zone."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

from subscalp.core.text import folded
from subscalp.lists.parsing.numbers import UNITS_S
from subscalp.lists.parsing.zones import zone_named

_NAMES = {
    "start": "onset start starts started begin begins beginning beginn anfang debut inicio inizio "
    "from von tstart",
    "time": "time zeit uhrzeit heure hora ora tid tijd timestamp clock dateandtime when t latency",
    "sample": "position pos",
    "end": "end ends ended stop stops stopped offset finish finished termination ende fin fine slut einde "
    "eind to until bis tend",
    "duration": "duration dur length dauer duree duracion durata varighed duur",
    "date": "date day datum dato fecha data startdate onsetdate dateonset startdatum",
    "end_date": "enddate stopdate enddatum",
    "zone": "timezone zone tz utcoffset zeitzone fuseauhoraire",
    "count": "seizures count seizurecount numberofseizures noofseizures nseizures howmany anzahl anfalle",
    "type": "type typ tipo trialtype label class classification category kind annotation annotations "
    "ereignis art marker action activity entry eventname",
    "description": "description text beschreibung title",
    "verdict": "verdict reviewerverdict status decision confirmed accepted review reviewstatus bewertung",
    "comment": "comment comments note notes remark remarks kommentar bemerkung bemerkungen notiz commentaire",
    "file": "file filename edf edffile recording recordingfile datei dateiname",
    "patient": "patient patientid patientenid patid subject subjectid participantid",
    "confidence": "confidence probability score",
    "channels": "channel channels kanal kanale",
    "date_time": "datetime",
    "recording_duration": "recordingduration",
    "onset_in_file": "onsetinfile",
    **{name: name for name in ("reason", "reviewer", "detector", "simulated")},
    "detector_version": "detectorversion",
    "final": "isfinal",
    "arises_from": "arisesfrom",
    "diary_verdict": "diaryverdict",
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_SUBJECT = (
    r"seizure|event|anfall|episode|ictal|sz|eeg|electrographic|clinical|local|utc|gmt"
    r"|ofthe|of|heurede|horade|delacrise"
)
_SUBJECT_PLURAL = rf"seizures|events|anfalls|episodes|{_SUBJECT}"
_SAMPLES = frozenset({"sample", "samples", "samp", "points", "pts", "pnts"})
# Counted in these, a time has no length that the list itself could show.
_UNCLEAR_UNITS = frozenset(
    {"frame", "frames", "epoch", "epochs", "page", "pages", "tick", "ticks", "index", "idx"}
)
_UNCLEAR_NAMES = ("latency", "position", "pos")
_UTC = re.compile(r"(?:(?<![a-zA-Z])(?i:utc|gmt)|UTC)(?: ?[+\-−] ?[01]?\d(?::?[0-5]\d)?)?")


@dataclass(frozen=True)
class Heading:
    """The role `subject` is that of "Seizure" or "Event", whose cells decide what the column holds."""

    role: str | None = None
    unit_s: float | None = None
    in_samples: bool = False
    unit_is_unclear: bool = False


@lru_cache(maxsize=1024)
def parse_heading(heading: str) -> Heading:
    if len(heading) > 80:
        return Heading()
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).replace("μ", "u")
    text = re.sub(r"h+:mm(:ss)?|mm:ss", "", text)
    words = set(re.findall(r"[a-z]+", text))
    units = [word for word in re.findall(r"[a-z]+", text) if word in UNITS_S]
    in_samples, counted = bool(words & _SAMPLES), bool(words & _UNCLEAR_UNITS)
    bare = re.sub(r"[(\[].*", "", text)
    if units or in_samples or counted:
        bare = re.sub(r"(?<![a-z])in[ _](?=[a-z]+$)", "", bare)
    unit_words = UNITS_S.keys() | _SAMPLES | _UNCLEAR_UNITS
    name = "".join(word for word in re.findall(r"[a-z]+", bare) if word not in unit_words)
    unit_s = UNITS_S[units[-1]] if units else None
    role = _role_of(name)
    if not name:
        role = "time" if unit_s else "sample" if in_samples else None
    is_unclear = not (unit_s or in_samples) and (counted or name in _UNCLEAR_NAMES)
    return Heading(role, unit_s, in_samples, is_unclear)


def zone_in(heading: str) -> tzinfo | None:
    """As in "Start (UTC+1)", "start_utc" or "Time [Europe/Berlin]"."""
    candidates = [*_UTC.findall(heading), *re.findall(r"[(\[]([^)\]]*)", heading), *heading.split()[1:]]
    return next(filter(None, map(zone_named, candidates)), None)


def _role_of(name: str) -> str | None:
    keys, plain = [name], re.sub("(start|end)offset", r"\1", name).replace("offset", "stop")
    for subject in (_SUBJECT, _SUBJECT_PLURAL):  # the s may begin the next word, as in "seizure start"
        without_subject = re.sub(subject, "", plain)
        keys += [
            without_subject,
            re.sub(r"datetime|clocktime|timestamp|time|zeit|tid$|tijd$", "", without_subject),
        ]
    for key in keys:
        if key in _ROLE_OF:
            return _ROLE_OF[key]
    return "subject" if re.fullmatch("(is)?(seizure|event|anfall|ictal|sz)", name) else None
