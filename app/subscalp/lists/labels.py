"""What the label of an event means. It is a seizure only if all the words that lead up to that are known."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from subscalp.core.event import ARTEFACT, BUTTON, DIARY, MARKER, SEIZURE_TYPES, Event, Verdict
from subscalp.lists.import_options import LABEL_MEANINGS
from subscalp.lists.parsed_list import ListImport, ListRow, SeizurePart, joined_comments
from subscalp.lists.vocabulary import UNKNOWN, Vocabulary, vocabulary_file

BACKGROUND = "bckg"
NO_LABEL = "(no type)"

_CODES = Vocabulary("labels", "codes")
_TERMS = Vocabulary("labels", "terms")
_KINDS = {kind.lower(): kind for kind in (*SEIZURE_TYPES, MARKER, BUTTON, DIARY, ARTEFACT, BACKGROUND)}

_CLAUSE_END = r"[,;:(\[]| [-–] "
_PAUSE = "pause"  # punctuation between two clauses
_ONSETS = {"focal", "generalised", "unknown"}
_AWARENESS = {"aware", "impaired"}
_MOTOR = {"tonic", "myoclonic", "motor", "tonic_clonic"}
_FEATURES = _ONSETS | _AWARENESS | _MOTOR | {"bilateral", "absence", "atypical"}
_NAMES_SEIZURE = {"seizure", "focal", "generalised"} | _MOTOR
_EDGES = {"start": SeizurePart.START, "end": SeizurePart.END}
_CHOSEN_EDGES = {"onset": SeizurePart.START, "end": SeizurePart.END}
_HARMLESS = _FEATURES | {"seizure", "aura", "start", "end", "bare", "modality", "doubt", "neutral", _PAUSE}
_MARKS = {"mark", "matter", "about"}

# BrainVision gives each marker a type, which mne puts before its text.
_MARKER_TYPE = re.compile(r"^(comment|stimulus|response|user ?defined|marker|annotation|note)/(?=.)", re.I)
_PERSYST_DETECTION = re.compile(r"@SeizureDetected\b(?:.*?\bp=([01](?:\.\d+)?))?", re.IGNORECASE)
_DESCRIPTION = re.compile(
    rf"(?P<code>\w+)(?: \((?P<verdict>{'|'.join(Verdict)})\))?(?:: (?P<comment>.*))?", re.S
)


@dataclass(frozen=True, slots=True)
class Meaning:
    kind: str
    part: SeizurePart = SeizurePart.WHOLE
    verdict: Verdict = Verdict.UNREVIEWED
    comment: str = ""  # the label, where the kind does not say it all
    known: bool = True
    needs_partner: bool = False
    confidence: float | None = None


def annotation_text(event: Event, verdict: bool) -> str:
    """An event as the one text that EDF+ and MNE have for it: `sz_foc (accepted): comment`."""
    comment = " ".join(re.sub(r"[\x00-\x1f]", " ", event.comment).split())
    return event.kind + (f" ({event.verdict})" if verdict else "") + (f": {comment}" if comment else "")


@lru_cache(maxsize=4096)
def terms_of(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?i)\bno\.? ?(?=\d)", "", re.sub(r"\b2 ?(°|º|ry\b|ary\b)", "secondary ", text[:500]))
    clauses = re.split(_CLAUSE_END, text)
    return tuple(term for clause in clauses for term in (_PAUSE, *_TERMS.terms(clause)))[1:]


def may_be_seizure(label: str) -> bool:
    """Whether any of its words can name a seizure."""
    return not label.startswith("@") and bool({*terms_of(label)} & {*_NAMES_SEIZURE, "suspect"})


def is_just_seizures(title: str) -> bool:
    """As "Seizures" and "Seizure events" are."""
    return {*terms_of(title)} - {"neutral"} == {"seizure"}


def denies_seizure(note: str) -> bool:
    """Whether all that the note says is that its row is no seizure."""
    terms = [term for term in terms_of(note) if term not in _HARMLESS - {"aura"}]
    return terms in (["denied"], ["none"], [ARTEFACT], ["mark", ARTEFACT])


def doubts_seizure(note: str) -> bool:
    """Whether anything in the note speaks against its row's being a seizure."""
    terms = {*terms_of(note)}
    is_pending = "pending" in _TERMS.terms(note)  # also across a colon, as in "Confirmed: pending"
    is_queried = terms - {"doubt"} == {"seizure"} and ("?" in note or "doubt" in terms)
    clauses = (each for each in re.split(_CLAUSE_END, note[:500]) if "mark" not in terms_of(each))
    return is_pending or is_queried or "denied" in terms or any(map(denies_seizure, clauses))


def is_another_matter(note: str) -> bool:
    """Whether a note such as "Dose change" says what its row is, and does not describe a seizure."""
    return {*terms_of(note)} - {"neutral", _PAUSE} == {"matter"}


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning:
    label = _MARKER_TYPE.sub("", " ".join(label.split()))
    bare = unicodedata.normalize("NFKC", label).strip(".*")
    if code := _code(bare):
        return Meaning(code, comment=label if code == ARTEFACT and bare.lower() != code else "")
    if _CODES.meaning(bare) == "inside":
        return Meaning("sz", SeizurePart.INSIDE, comment=label)
    if detection := _PERSYST_DETECTION.match(label):
        return Meaning(
            "sz", comment=label, confidence=min(1.0, float(detection[1])) if detection[1] else None
        )
    if label.startswith("@"):  # Persyst's other comments
        return Meaning(MARKER, comment=label)
    if (ours := _DESCRIPTION.fullmatch(label)) and _code(ours["code"]) == ours["code"]:
        verdict = Verdict(ours["verdict"] or "unreviewed")
        return Meaning(ours["code"], verdict=verdict, comment=ours["comment"] or "")
    terms = terms_of(label)
    head, tail = _head_and_tail(terms)
    is_doubted = "?" in label or "doubt" in head or tail - {_PAUSE} == {"doubt"} or "pending" in tail
    verdict = Verdict.UNSURE if is_doubted else Verdict.UNREVIEWED
    edges = [_EDGES[term] for term in _EDGES if term in (head | tail if tail <= _HARMLESS else head)]
    if "bare" in head and head <= {"modality", "bare", *_EDGES} and not tail and len(edges) == 1:
        return Meaning("sz", edges[0], verdict, needs_partner=True)
    speaks_against = tail & {"denied", "none"} or tail - {_PAUSE} == {"negation"}
    is_also_other = tail & {ARTEFACT, BUTTON, DIARY} and "link" not in tail
    if not (head & _NAMES_SEIZURE and head <= _HARMLESS) or speaks_against or is_also_other:
        return _no_seizure(label, terms)
    is_plain = {*terms} <= {"seizure", "bare", *_EDGES} and not re.search(r"[\d?]", label)
    part = edges[0] if len(edges) == 1 else SeizurePart.MENTION
    return Meaning(_seizure_type(head, tail), part, verdict, comment="" if is_plain else label)


def _code(text: str) -> str | None:
    key = text.lower().replace("-", "_")
    if code := _KINDS.get(key) or _CODES.meaning(text):
        return None if code == "inside" else code
    says_more = {*terms_of(key)} - _FEATURES - {"seizure", "aura", "neutral", "suspect", UNKNOWN}
    if re.fullmatch(r"sz(_[a-z0-9]+)+", key) and not says_more:
        return "sz_" + text[3:].replace("-", "_") if text.startswith("sz") else key
    return None


def _head_and_tail(terms: tuple[str, ...]) -> tuple[set[str], set[str]]:
    """The terms that say what the event is, and those that go on to describe it."""
    for at, term in enumerate(terms):
        head = set(terms[:at])
        if head & _NAMES_SEIZURE:
            # After "focal seizure" or "seizure onset" any word describes it; after "seizure", not.
            is_complete = terms[at - 1] in ("bare", *_EDGES) or (
                terms[at - 1] == "seizure" and head & _FEATURES
            )
            if term in (_PAUSE, "link", "suspect") or (is_complete and term in (UNKNOWN, "mark", "typing")):
                return head, set(terms[at:])
    return set(terms), set()


def _seizure_type(head: set[str], tail: set[str]) -> str:
    """A description counts only if all of it is known. One that may speak of awareness leaves that open."""
    features = (head | tail) & _FEATURES
    if not tail <= (_HARMLESS - {"doubt"}) | {"link"}:
        features = head & _FEATURES - (_AWARENESS if tail & (_AWARENESS | {"typing", "bilateral"}) else set())
    if "aura" in head and not features and tail <= {_PAUSE, "neutral"}:
        features = {"focal", "aware"}
    elif "aura" in head:
        features -= {"generalised"}  # an aura comes first only where the onset is focal
    types = {frozenset(text.split()): code for code, text in vocabulary_file("labels")["types"].items()}
    narrowed = (
        features & {"bilateral"},
        features,
        features - {"unknown"},
        features - _MOTOR,
        features & _ONSETS,
    )
    return next((types[frozenset(each)] for each in narrowed if frozenset(each) in types), "sz")


def _no_seizure(label: str, terms: tuple[str, ...]) -> Meaning:
    said = [term for term in terms if term not in _HARMLESS]
    others = [
        term
        for at, term in enumerate(terms)
        if term in (BUTTON, DIARY, ARTEFACT)
        and {"negation", "about"}.isdisjoint(terms[max(0, at - 1) : at + 2])
    ]
    if denies_seizure(label) and not others:
        known = True
    elif {"seizure", "suspect"} & {*terms}:
        follows = [term for before, term in pairwise(terms) if before == "seizure"]
        known = follows in (["about"], [BUTTON], [DIARY]) and UNKNOWN not in terms[: terms.index("seizure")]
    else:
        known = bool(others or (said and said[0] in _MARKS) or "denied" in said)
    return Meaning(others[0] if others else MARKER, comment=label, known=known)


def apply_label(
    job: ListImport, row: ListRow, label: str, meaning: Meaning | None = None, is_free_text: bool = True
) -> None:
    """Give the row its label's kind, verdict and comment. Free text is asked only if it may be a seizure."""
    label = " ".join(label.split())
    meaning, row.label = meaning or meaning_of(label), label or NO_LABEL
    is_asked = not meaning.known and (may_be_seizure(label) or not is_free_text)
    choice = job.meaning_of(row.label, LABEL_MEANINGS, is_known=not is_asked)
    if choice == "mark":
        meaning = Meaning(MARKER, comment=label)
    elif choice:  # a label that was a seizure's anyway keeps its type and its doubt
        meaning = meaning if meaning.kind.startswith("sz") else Meaning("sz", comment=label)
        meaning = replace(meaning, part=_CHOSEN_EDGES.get(choice, SeizurePart.MENTION), needs_partner=False)
    row.part, row.needs_partner, event = meaning.part, meaning.needs_partner, row.event
    row.update(
        kind=meaning.kind,
        comment=joined_comments(meaning.comment, event.comment),
        verdict=meaning.verdict if event.verdict == Verdict.UNREVIEWED else event.verdict,
        confidence=meaning.confidence if event.confidence is None else event.confidence,
    )
    if meaning.kind != BACKGROUND:
        edge = next((word for word, part in _CHOSEN_EDGES.items() if part is row.part), "seizure")
        job.labels[row.label] = edge if row.event.is_seizure else "mark"
