"""What the words of an annotation mean. A label is a seizure only if it plainly says so."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from subscalp.core.event import ARTEFACT, BUTTON, DIARY, MARKER, SEIZURE_TYPES, Event, Origin, Verdict
from subscalp.core.text import folded
from subscalp.lists.parsed_list import NO_LABEL, ImportOptions, LabelChoice, ListRow, SeizurePart

BACKGROUND = "bckg"
BLANK = frozenset({"", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—"})


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CODES = {code.lower(): code for code in (*SEIZURE_TYPES, MARKER, BUTTON, DIARY, ARTEFACT, BACKGROUND)} | {
    "background": BACKGROUND,
    # TUSZ's codes.
    "seiz": "sz",
    "fnsz": "sz_foc",
    "spsz": "sz_foc_a",
    "cpsz": "sz_foc_ia",
    "gnsz": "sz_gen",
    "absz": "sz_gen_nm_typical",
    "tnsz": "sz_gen_m_tonic",
    "cnsz": "sz_gen_m_clonic",
    "tcsz": "sz_gen_m_tonicClonic",
    "atsz": "sz_gen_m_atonic",
    "mysz": "sz_gen_m_myoclonic",
    **dict.fromkeys(("artf", "eyem", "chew", "shiv", "musc", "elpp", "elec"), ARTEFACT),
    "impd": ARTEFACT,  # SeizeIT2's impedance check
}
# As clinic letters and technicians' notes have them.
_ABBREVIATIONS = {
    "fas": "sz_foc_a",
    **dict.fromkeys(("fia", "fias"), "sz_foc_ia"),
    **dict.fromkeys(("fbtc", "f_btc", "fbtcs"), "sz_foc_f2b"),
    **dict.fromkeys(("gtc", "gtcs"), "sz_gen_m_tonicClonic"),
}
_INSIDE = {("seizure", "rhythmic"), ("seizure", "tonic"), ("user", "seizure", "marker")}

_SEIZURE = _words(
    "seizure seizures sz szr ictal anfall anfald anfalle crise crisi crisis aanval convulsion 発作"
)
_START = _words("start starts started onset begin begins beginn anfang debut inizio inicio on")
_END = _words("end ends ended stop stops stopped offset ende fin fine slut off")
_DOUBT = _words("possible possibly probable probably suspected suspicious questionable maybe likely unsure")
_TYPING = _words(
    "focal fokal fokaler focale partial partielle generalised generalized generalisiert generalisierter "
    "generalisee tonic clonic myoclonic atonic absence"
)
# All that may stand before the word "seizure" without changing its meaning.
_QUALIFIERS = (_TYPING | _START | _END | _DOUBT) | _words(
    "a of the to with eeg clinical subclinical electrographic electroclinical epileptic epileptischer "
    "left right bilateral temporal frontal parietal occipital lobe aware awareness impaired unaware "
    "simple complex motor nonmotor hypermotor typical atypical secondary secondarily unknown unclassified "
    "nocturnal brief short long habitual confirmed definite first second third simulated"
)
# Straight after it, these make the label about something else.
_ABOUT = _words(
    "free freedom like medication medications med meds drug drugs rescue diary log protocol precaution "
    "precautions history check test testing detection detector detected alarm probability risk threshold "
    "count burden no not none negative unlikely mimic prophylaxis education teaching plan pads watch "
    "frequency focus zone clinic disorder prediction forecast trend trends processed monitor monitoring "
    "score scale questionnaire calendar review"
)
# With these alone, a label such as "EEG onset" or "offset" does not say of what.
_BARE_EDGES = {"onset": SeizurePart.START, "offset": SeizurePart.END, "end": SeizurePart.END}
_BARE_QUALIFIERS = _words("eeg clinical clin electrographic electrical")
_OTHER_MATTERS = _words(
    "medication medications medicine meds dose dosage tablet tablets pill pills headache migraine "
    "appointment menstruation alcohol medikament dosis kopfschmerzen"
)
_LINKS = _words("after afterwards before with then during followed post nach mit danach")
_AGAINST = re.compile(
    r"\b(ruled out|non ?epileptic|not epileptic|psychogenic|pnes|not a seizure|no seizure$"
    r"|false (positive|alarm|detection))\b"
)
# BrainVision gives each marker a type, which mne puts before its text.
_MARKER_TYPE = re.compile(r"^(comment|stimulus|response|user ?defined|marker|annotation|note)/(?=.)", re.I)
_PERSYST_DETECTION = re.compile(r"@SeizureDetected\b(?:.*?\bp=([01](?:\.\d+)?))?", re.IGNORECASE)
_DENIED = re.compile(
    r"\b(ruled out|excluded|rejected|false|nonepileptic|non epileptic|not epileptic|psychogenic|dissociative"
    r"|functional|pnes|(no|not a|not|kein|pas de) (seizures?|anfall|crise))\b"
)
_TYPES = (
    (r"to bilateral|secondar", "sz_foc_f2b"),
    (r"(?=.*(fo[ck]al|partial)).*(impaired|unaware|complex)", "sz_foc_ia"),
    (r"(?=.*(fo[ck]al|partial)).*(aware|simple)", "sz_foc_a"),
    (r"fo[ck]al|parti[ae]l", "sz_foc"),
    (r"atypical absence", "sz_gen_nm_atypical"),
    (r"absence", "sz_gen_nm_typical"),
    (r"generali.*tonic clonic", "sz_gen_m_tonicClonic"),
    (r"generali.*myoclonic", "sz_gen_m_myoclonic"),
    (r"generali.*\btonic", "sz_gen_m_tonic"),
    (r"generali", "sz_gen"),
    (r"unknown onset", "sz_uo"),
)
_OTHER_KINDS = (
    (r"\b(button|knopf|taste|pushbutton|patient event)\b", BUTTON),
    (r"\b(diary|tagebuch)\b", DIARY),
    (r"\b(art[ei]fa[ck]t[se]?|chewing)\b", ARTEFACT),
)
_VERDICTS = {
    Verdict.ACCEPTED: _words("accepted accept confirmed yes y true 1 tp truepositive ja wahr oui x seizure"),
    Verdict.REJECTED: _words(
        "rejected reject no n false 0 fp falsepositive nein falsch non artefact artifact noseizure"
    ),
    Verdict.UNSURE: _DOUBT | _words("uncertain unclear ?"),
    Verdict.UNREVIEWED: BLANK | _words("unreviewed notreviewed pending open"),
}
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


def describe(event: Event, verdict: bool) -> str:
    """An event as the one text that EDF+ and MNE have for it: `sz_foc (accepted): comment`."""
    comment = " ".join(re.sub(r"[\x00-\x1f]", " ", event.comment).split())
    return event.kind + (f" ({event.verdict})" if verdict else "") + (f": {comment}" if comment else "")


def verdict_of(text: str) -> Verdict | None:
    word = re.sub(r"[ _]", "", folded(text))
    return next((verdict for verdict, words in _VERDICTS.items() if word in words), None)


def denies_seizure(text: str) -> bool:
    """Whether a note says that its row is no seizure."""
    return bool(_DENIED.search(" ".join(words_of(text))))


def doubts_seizure(cells: str) -> bool:
    """Whether one of the other cells, with semicolons between, speaks against a row's label of seizure."""
    return any(_AGAINST.search(" ".join(words_of(cell))) for cell in cells.split(";") if cell.strip())


def is_another_matter(note: str) -> bool:
    """Whether a note such as "Dose change" says what its row is, and does not describe a seizure."""
    words = set(words_of(note))
    return len(words) <= 4 and bool(words & _OTHER_MATTERS) and not words & (_SEIZURE | _LINKS)


def is_bare_seizure(text: str) -> bool:
    """Whether the text says "seizure", or that one starts or ends, and no more."""
    meaning = meaning_of(text)
    return meaning.kind == "sz" and not meaning.comment and not meaning.needs_partner


def words_of(text: str) -> list[str]:
    """In lower case, with no digits or accents."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500]))
    return re.findall(r"[^\W\d_]+", re.sub(r"\banfalls(?=beginn|ende)", "anfall ", text))


def _code(text: str) -> str | None:
    key = text.lower().replace("-", "_")
    if key in _CODES:
        return _CODES[key]
    if re.fullmatch(r"sz(_[a-z0-9]+)+", key):
        parts = key.split("_")
        says_more = (_START | _END | _ABOUT | _DOUBT).intersection(parts) or _DENIED.search(" ".join(parts))
        if says_more or _other_kind(" ".join(parts)):
            return None
        return "sz_" + text[3:].replace("-", "_") if text.startswith("sz") else key
    return None


def _other_kind(text: str) -> str | None:
    return next((kind for pattern, kind in _OTHER_KINDS if re.search(pattern, text)), None)


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning:
    label = _MARKER_TYPE.sub("", " ".join(label.split()))
    bare = unicodedata.normalize("NFKC", label).strip(".*")
    if code := _code(bare):
        return Meaning(code, comment=label if bare.lower() == "impd" else "")
    if code := _ABBREVIATIONS.get(bare.lower().replace("-", "_")):
        return Meaning(code, SeizurePart.MENTION)
    if label.startswith("@"):  # Persyst's own comments
        if detection := _PERSYST_DETECTION.match(label):
            return Meaning(
                "sz", comment=label, confidence=min(1.0, float(detection[1])) if detection[1] else None
            )
        return Meaning(MARKER, comment=label, known=False)
    if (match := _DESCRIPTION.fullmatch(label)) and (code := _code(match["code"])) == match["code"]:
        return Meaning(
            match["code"], verdict=Verdict(match["verdict"] or "unreviewed"), comment=match["comment"] or ""
        )
    words = words_of(label)
    edge = [word for word in words if word not in _BARE_QUALIFIERS]
    if len(edge) == 1 and edge[0] in _BARE_EDGES:
        verdict = Verdict.UNSURE if "?" in label else Verdict.UNREVIEWED
        return Meaning("sz", _BARE_EDGES[edge[0]], verdict, needs_partner=True)
    if tuple(words) in _INSIDE:
        return Meaning("sz", SeizurePart.INSIDE, comment=label)
    text = " ".join(words)
    other = _other_kind(text)
    # "Seizure with chewing" describes a seizure.
    if other and not ("with" in words and _says_seizure(words[: words.index("with")])):
        return Meaning(other, comment=label, known=not _SEIZURE.intersection(words))
    if _DENIED.search(text) or not _says_seizure(words):
        return Meaning(MARKER, comment=label, known=False)
    plain = set(words) <= _SEIZURE | _START | _END | {"of"} and not re.search(r"[\d?]", label)
    return Meaning(
        next((kind for pattern, kind in _TYPES if re.search(pattern, text)), "sz"),
        _part(words),
        Verdict.UNSURE if "?" in label or _DOUBT.intersection(words) else Verdict.UNREVIEWED,
        comment="" if plain else label,
    )


def _says_seizure(words: list[str]) -> bool:
    at = next((index for index, word in enumerate(words) if word in _SEIZURE), None)
    if at is None:
        # "Focal aware" names a seizure type; "focal slowing" does not.
        return bool(_TYPING.intersection(words)) and _QUALIFIERS.issuperset(words)
    is_a_place = words[at + 1 : at + 3] == ["onset", "zone"]
    is_about_else = is_a_place or _ABOUT.intersection(words[at + 1 : at + 2])
    return _QUALIFIERS.issuperset(words[:at]) and not is_about_else


def _part(words: list[str]) -> SeizurePart:
    """Whether a label marks a start or an end. Only a word next to "seizure" can say so."""
    words = [word for word in words if word not in ("of", "the", "eeg", "clinical")]
    at = next((index for index, word in enumerate(words) if word in _SEIZURE), len(words))
    beside = {*words[:1], *words[at + 1 : at + 2]}
    if words[at + 2 :]:
        beside -= {"on", "off"}
    return SeizurePart.END if beside & _END else SeizurePart.START if beside & _START else SeizurePart.MENTION


def labelled(entry: ListRow, label: str, options: ImportOptions) -> ListRow:
    """The entry with the kind, and any verdict and comment, that its label gives."""
    label = " ".join(label.split())
    meaning = meaning_of(label)
    if choice := options.choice_for(label):
        meaning = _as_chosen(meaning, choice, label)
    event = entry.event
    comment = "; ".join(dict.fromkeys(filter(None, (meaning.comment, event.comment))))
    verdict = meaning.verdict if event.verdict == Verdict.UNREVIEWED else event.verdict
    confidence = meaning.confidence if event.confidence is None else event.confidence
    return replace(
        entry,
        event=replace(
            event,
            kind=meaning.kind,
            comment=comment,
            verdict=verdict,
            confidence=confidence,
            origin=Origin.IMPORT,
        ),
        part=meaning.part,
        needs_partner=meaning.needs_partner,
        label=label or NO_LABEL,
        label_is_known=meaning.known,
    )


def _as_chosen(usual: Meaning, choice: LabelChoice, label: str) -> Meaning:
    """A label that was a seizure's anyway keeps its type and its doubt."""
    if choice is LabelChoice.MARK:
        return Meaning(MARKER, comment=label)
    parts = {LabelChoice.ONSET: SeizurePart.START, LabelChoice.END: SeizurePart.END}
    part = parts.get(choice, SeizurePart.MENTION)
    if usual.kind.startswith("sz"):
        return replace(usual, part=part, needs_partner=False)
    return Meaning("sz", part, comment=label)


def choice_of(entry: ListRow) -> LabelChoice:
    """How a row's label was read, as the user could have chosen it."""
    if not entry.event.is_seizure:
        return LabelChoice.MARK
    choices = {SeizurePart.START: LabelChoice.ONSET, SeizurePart.END: LabelChoice.END}
    return choices.get(entry.part, LabelChoice.SEIZURE)
