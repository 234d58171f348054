"""A label means what all its words say, or it is asked about."""

import pytest

from subscalp.lists.labels import meaning_of
from subscalp.lists.vocabulary import phrase_key, vocabulary_file

TYPES = {
    "sz_foc_a": [
        "Focal seizure, awareness not impaired",
        "Fokaler Anfall ohne Bewusstseinsstörung",
        "Simple partial",
        "FPC",
        "Aura only",
        "Epigastric aura",
        "Crisis focal sin alteración de la conciencia",
    ],
    "sz_foc_ia": [
        "Focal non-motor seizure with impaired awareness",
        "FOCAL_IMPAIRED_AWARENESS",
        "Complex partial",
    ],
    "sz_foc_f2b": [
        "Focal aware to bilateral tonic-clonic",
        "Simple partial with secondary generalization",
        "F-BTC",
        "2° generalised",
    ],
    "sz_foc": [
        "Focal seizure, not evolving to bilateral tonic-clonic",
        "Focal seizure not secondarily generalised",
        "Focal seizure with possible impaired awareness",
        "Focal seizure, impaired awareness: no",
        "Focal aware or impaired awareness",
        "Focal aware seizure, later unresponsive",
        "Focal status epilepticus",
        "Focal aware seizure unresponsive later",
        "Focal seizure lip smacking",
    ],
    "sz_gen_m_tonicClonic": ["Generalized tonic-clonic seizure with tongue bite", "GTC with aura"],
    "sz_uo_m_tonicClonic": ["Tonic-clonic", "Unknown onset tonic-clonic", "Aura then GTC"],
    "sz_gen": ["Myoclonic absence", "Absence, atypical", "Generalized negative myoclonic seizure"],
    "sz_uo": ["Unknown whether focal or generalized - impaired consciousness"],
    "sz": [
        "Seizure with aura",
        "Seizure no. 3",
        "Seizure left arm jerking",
        "Non-convulsive status epilepticus",
    ],
}


@pytest.mark.parametrize(
    ("kind", "label"), [(kind, each) for kind, labels in TYPES.items() for each in labels]
)
def test_a_type_that_is_not_sure_becomes_its_parent_and_keeps_its_words(kind, label):
    meaning = meaning_of(label)
    assert (meaning.kind, meaning.comment, meaning.verdict) == (kind, label, "unreviewed")


@pytest.mark.parametrize(
    "label",
    [
        "Pt had seizure",
        "No aura",
        "Non-focal seizure",
        "Seizure, PNES excluded",
        "Fall",
        "Button not pressed",
    ],
)
def test_no_meaning_is_guessed_from_part_of_a_label(label):
    assert (meaning_of(label).kind, meaning_of(label).known) == ("marker", False)


@pytest.mark.parametrize(
    ("file", "tables"),
    [
        ("labels", ["terms"]),
        ("treatments", ["terms"]),
        ("cells", ["verdicts", "answers"]),
        ("drugs", ["regular", "rescue", "forms"]),
        ("headings", ["common", "events"]),
        ("headings", ["common", "medication"]),
    ],
)
def test_no_phrase_has_two_meanings(file, tables):
    meanings = {}
    for table in tables:
        for meaning, phrases in vocabulary_file(file)[table].items():
            for phrase in phrases.split(","):
                assert meanings.setdefault(phrase_key(phrase), meaning) == meaning, phrase
    assert "" not in meanings
