"""What the words of an annotation mean. A label is a seizure only if it plainly says so."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from subscalp.core.event import ARTEFACT, BUTTON, DIARY, MARKER, SEIZURE_TYPES, Event, Origin, Verdict
from subscalp.lists.parsed_list import ImportOptions, ListRow, SeizurePart
from subscalp.lists.parsing.dates import folded

BACKGROUND = "bckg"
NO_LABEL = "(no type)"
BLANK = frozenset({"", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—"})


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CODES = {code.lower(): code for code in (*SEIZURE_TYPES, MARKER, BUTTON, DIARY, ARTEFACT, BACKGROUND)} | {
    "background": BACKGROUND,
    # TUSZ, then the abbreviations of clinic letters.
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
    "fas": "sz_foc_a",
    "fias": "sz_foc_ia",
    **dict.fromkeys(("fbtc", "fbtcs"), "sz_foc_f2b"),
    **dict.fromkeys(("gtc", "gtcs"), "sz_gen_m_tonicClonic"),
}
_INSIDE = {("seizure", "rhythmic"), ("seizure", "tonic"), ("user", "seizure", "marker")}

_SEIZURE = _words("seizure seizures sz szr ictal anfall anfald anfalle crise crisi crisis aanval convulsion")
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
    "count burden no not none negative unlikely mimic"
)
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


def describe(event: Event, verdict: bool) -> str:
    """An event as the one text that EDF+ and MNE have for it: `sz_foc (accepted): comment`."""
    comment = " ".join(re.sub(r"[\x00-\x1f]", " ", event.comment).split())
    return event.kind + (f" ({event.verdict})" if verdict else "") + (f": {comment}" if comment else "")


def verdict_of(text: str) -> Verdict | None:
    word = re.sub(r"[ _]", "", folded(text))
    return next((verdict for verdict, words in _VERDICTS.items() if word in words), None)


def denies_seizure(text: str) -> bool:
    """For a note beside a row that would else be taken for a seizure."""
    return bool(_DENIED.search(" ".join(_split(text))))


def _split(text: str) -> list[str]:
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500]))
    return re.findall(r"[^\W\d_]+", re.sub(r"\banfalls(?=beginn|ende)", "anfall ", text))


def _code(text: str) -> str | None:
    key = text.lower().replace("-", "_")
    if key in _CODES:
        return _CODES[key]
    if re.fullmatch(r"sz(_[a-z0-9]+)+", key) and key[3:] not in _START | _END | _ABOUT | _DOUBT:
        return "sz_" + text[3:].replace("-", "_") if text.startswith("sz") else key
    return None


@lru_cache(maxsize=4096)
def meaning_of(label: str, seizure_labels: tuple[str, ...] = ()) -> Meaning:
    label = " ".join(label.split())
    if code := _code(unicodedata.normalize("NFKC", label).strip(".*")):
        return Meaning(code)
    if (match := _DESCRIPTION.fullmatch(label)) and (code := _code(match["code"])) == match["code"]:
        return Meaning(
            match["code"], verdict=Verdict(match["verdict"] or "unreviewed"), comment=match["comment"] or ""
        )
    if folded(label or NO_LABEL) in (folded(own.strip()) for own in seizure_labels):
        return Meaning("sz", SeizurePart.MENTION, comment=label)
    words = _split(label)
    if tuple(words) in _INSIDE:
        return Meaning("sz", SeizurePart.INSIDE, comment=label)
    text = " ".join(words)
    other = next((kind for pattern, kind in _OTHER_KINDS if re.search(pattern, text)), None)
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
    return _QUALIFIERS.issuperset(words[:at]) and not _ABOUT.intersection(words[at + 1 : at + 2])


def _part(words: list[str]) -> SeizurePart:
    """Only a word beside "seizure" counts: "seizure with falling at the end" ends nothing."""
    words = [word for word in words if word not in ("of", "the", "eeg", "clinical")]
    at = next((index for index, word in enumerate(words) if word in _SEIZURE), len(words))
    beside = {*words[:1], *words[at + 1 : at + 2]}
    if words[at + 2 :]:
        beside -= {"on", "off"}
    return SeizurePart.END if beside & _END else SeizurePart.START if beside & _START else SeizurePart.MENTION


def labelled(entry: ListRow, label: str, options: ImportOptions) -> ListRow:
    """The entry with the kind, and any verdict and comment, that its label gives."""
    meaning = meaning_of(label, options.seizure_labels)
    event = entry.event
    comment = "; ".join(dict.fromkeys(filter(None, (meaning.comment, event.comment))))
    verdict = meaning.verdict if event.verdict == Verdict.UNREVIEWED else event.verdict
    return replace(
        entry,
        event=replace(event, kind=meaning.kind, comment=comment, verdict=verdict, origin=Origin.IMPORT),
        part=meaning.part,
        unknown_label="" if meaning.known else " ".join(label.split()) or NO_LABEL,
    )
