import pytest

from subscalp.analysis.statistics.agreement import compare_reviewers
from subscalp.core.event import Verdict
from subscalp.review.verdicts import majority

LETTERS = {"a": Verdict.ACCEPTED, "r": Verdict.REJECTED, "u": Verdict.UNSURE}


def judged(*rows):
    """One text an event and one letter a reviewer; a dash where they gave no verdict."""
    return {
        str(number): {
            name: LETTERS[letter] for name, letter in zip("ABC", row, strict=False) if letter != "-"
        }
        for number, row in enumerate(rows)
    }


def test_cohens_kappa_of_a_two_by_two_table():
    # Observed 35/50. By chance 0.5 × 0.6 + 0.5 × 0.4 = 0.5. So (0.7 − 0.5) / 0.5.
    overall = compare_reviewers(judged(*["aa"] * 20, *["ar"] * 5, *["ra"] * 10, *["rr"] * 15)).overall
    assert (overall.events, overall.unanimous, overall.strength) == (50, 35, "fair")
    assert overall.kappa == pytest.approx(0.4)


def test_unsure_is_a_third_verdict():
    # Observed 5/6, then 4/6. A gave 3, 2, 1 and B gave 2, 2, 2: by chance 12/36.
    assert compare_reviewers(judged("aa", "aa", "au", "rr", "rr", "uu")).overall.kappa == pytest.approx(0.75)
    assert compare_reviewers(judged("aa", "aa", "ar", "rr", "ru", "uu")).overall.kappa == pytest.approx(0.5)


def test_fleiss_kappa_of_three_reviewers():
    # Agreeing pairs (1 + 1/3 + 1 + 1/3) / 4 = 2/3. Six of twelve verdicts accept: by chance 1/2.
    comparison = compare_reviewers(judged("aaa", "aar", "rrr", "arr"))
    assert comparison.overall.kappa == pytest.approx(1 / 3)
    assert [pair.reviewers for pair in comparison.pairs] == [("A", "B"), ("A", "C"), ("B", "C")]
    assert [pair.kappa for pair in comparison.pairs] == pytest.approx([0.5, 0.2, 0.5])


def test_an_event_that_one_reviewer_judged_is_neither_agreement_nor_disagreement():
    comparison = compare_reviewers(judged("a-", "-r", "ar", "ra"))
    assert (comparison.overall.events, comparison.overall.kappa) == (2, -1)
    assert comparison.disagreements == ("2", "3")


@pytest.mark.parametrize("rows", [(), ("a",), ("a-", "-a"), ("rr", "rr"), ("aaa", "a-a")])
def test_kappa_is_undefined_rather_than_perfect_or_zero(rows):
    overall = compare_reviewers(judged(*rows)).overall
    assert (overall.kappa, overall.strength) == (None, "")


def test_consensus_needs_more_than_half():
    consensus = [majority(given.values()) for given in judged("aar", "ar-", "aru", "-r-").values()]
    assert consensus == [LETTERS[letter] for letter in "auur"]
