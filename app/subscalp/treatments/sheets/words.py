"""What the words of a medication sheet mean. The patterns are for text in lower case and without accents."""

import re

from subscalp.core.text import folded
from subscalp.treatments.treatment import TreatmentKind

# The first that fits is taken, so "VNS implantation" is surgery and "rescue medication" is no regular drug.
_KINDS = {
    TreatmentKind.RESCUE: r"rescue|emergency (med|dose|drug)|notfallmed|akutmed|bedarfsmed|secours|rescate",
    TreatmentKind.SURGERY: r"surg|operat|\bop\b|resec|resek|ectom|ektom|otom|ablation|implant|explant"
    r"|\blitt\b|chirurg|cirugia",
    TreatmentKind.STIMULATION: r"stimul|\b(vns|dbs|rns|ths)\b|neuromod|vagus",
    TreatmentKind.DIET: r"\bdiet|\bdiat|\bketo(gen|\b)|atkins",
    TreatmentKind.VISIT: r"visit|appointment|follow.?up|consult|^clinic$|termin$|ambulanz|besuch",
    TreatmentKind.DRUG: r"drug|medic|medik|\b(asm|aed)s?\b|regular|maintenance|dose|dosis|start|begin|increas"
    r"|decreas|reduc|titrat|taper|\badded|erhoh|reduz|angesetzt|current|active|ongoing",
    TreatmentKind.OTHER: r"other|event|sonstig|illness|fever|infection|admission|pregnan|missed",
}
_MISSED = re.compile(r"missed|forgot|vergessen")
_STOPPED = re.compile(r"\b(stop|discontinu|ceased|withdraw|ended|off\b|abgesetzt|beendet|arret|seponer)")
_GOES_ON = re.compile(
    r"(still |to )?(on-?going|current(ly)?|present|date|now|today|continu\w+|active|taking|open|cont\.?)"
    r"|laufend|aktuell|heute|weiter\w*|en cours|actual|\.\.\.|…"
)
_AS_NEEDED = re.compile(r"\bp\.?r\.?n\b|as (needed|required)|bedarf|si besoin")
_REGULAR = re.compile(r"daily|/ ?d(ay)?\b|a day|night|nocte|\b(od|bd|bid|tds|tid|qid|qhs)\b|tagl|\d-\d|\d ?x")
_RESCUE_DRUGS = re.compile(
    r"midazolam|diazepam|lorazepam|buccolam|epistatus|nayzilam|valtoco|diastat|stesolid"
)
_DRUGS = re.compile(
    r"[a-z]*racetam|[a-z]*carbazepin|carbamazepin|lamotrigin|valpro|lacosamid|topiramat|zonisamid|clobazam"
    r"|clonazepam|perampanel|cenobamat|phenytoin|phenobarb|ethosuximid|gabapentin|pregabalin|vigabatrin"
    r"|rufinamid|stiripentol|cannabidiol|fenfluramin|primidon|felbamat|sult?h?iam"
    r"|(lev|ltg|vpa|cbz|oxc|esl|lcm|tpm|zns|clb|per|brv|cnb|pht)\b(?! [a-z])"
)
DOSE_UNIT = re.compile(r"(?<![a-z])(mg|mcg|[µμu]g|g|ml|ma)(?![a-z])( ?/ ?[a-z]+)*", re.IGNORECASE)
_NAME_AND_DOSE = re.compile(rf"(.*?[^\W\d][.)]?)[ ,:]+(\d[\d.,x×+/ -]*{DOSE_UNIT.pattern}.*)", re.IGNORECASE)


def kind_named(text: str) -> TreatmentKind | None:
    text = folded(text)
    if _MISSED.search(text):
        return TreatmentKind.OTHER
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, text)), None)


def says_stopped(text: str) -> bool:
    return bool(_STOPPED.search(folded(text)))


def says_goes_on(text: str) -> bool:
    return bool(_GOES_ON.fullmatch(folded(text)))


def says_as_needed(text: str) -> bool:
    return bool(_AS_NEEDED.search(folded(text)))


def says_seizure(text: str) -> bool:
    return bool(re.match(r"(seizure|anfall|sz\b|sz_|bckg)", folded(text)))


def is_rescue_drug(name: str, dose: str) -> bool:
    """Whether it is one that is given to end a seizure, and the dose does not say that it is regular."""
    return bool(_RESCUE_DRUGS.search(folded(name))) and not _REGULAR.search(folded(dose))


def is_antiseizure_drug(text: str) -> bool:
    return bool(_DRUGS.match(folded(text)))


def name_and_dose(text: str) -> tuple[str, str]:
    """The two parts of "Levetiracetam 500 mg twice daily". The dose is empty if there is none."""
    match = _NAME_AND_DOSE.fullmatch(text[:300])
    return (match[1], match[2]) if match else (text, "")
