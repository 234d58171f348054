from itertools import islice

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from subscalp.learning.corpus_export import export_corpus
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp_training.data.corpus import read_corpus
from tests.learning.patients import PLAIN, mark, write_visit


def test_training_reads_the_same_seizures_and_nothing_undecided(review, folder, tmp_path):
    mark(review, [420.3, 470])
    mark(review, [100], Verdict.REJECTED)
    mark(review, [150], Verdict.UNSURE)
    assert main(["corpus", str(folder), "--out", str(tmp_path / "corpus")]) == 0
    rejected, accepted = read_corpus(tmp_path / "corpus")
    assert rejected.seizures == ()
    assert open_study(rejected.path).duration_s == pytest.approx(100, abs=2)

    clip = open_study(accepted.path)
    for seizure, onset_s in zip(accepted.seizures, [420.3, 470], strict=True):
        [theirs] = clip.read(accepted.channels[0], seizure.onset_s, seizure.end_s)
        [ours] = review.study.read(accepted.channels[0], onset_s, onset_s + 20)
        np.testing.assert_allclose(theirs.samples[:4000], ours.samples[:4000], atol=0.2)
    assert not any(b"P01" in path.read_bytes()[:256] for path in (tmp_path / "corpus").rglob("*.*"))


def test_exporting_again_replaces_one_study_and_stopping_changes_nothing(review, tmp_path):
    corpus = tmp_path / "corpus"
    with Review(open_study(write_visit(tmp_path / "other", {100: PLAIN}, minutes=4, day=2))) as other:
        list(export_corpus(other, mark(other, [100]), corpus))
    list(export_corpus(review, mark(review, [200]), corpus))
    mark(review, [420, 620])
    before = sorted(corpus.rglob("*"))
    list(islice(export_corpus(review, review.events(), corpus), 2))
    assert sorted(corpus.rglob("*")) == before

    list(export_corpus(review, review.events(), corpus))
    cases = read_corpus(corpus)
    assert (len(cases), len({case.person for case in cases}), len(list(corpus.rglob("*.edf")))) == (4, 2, 4)


def test_nothing_to_export_or_a_foreign_index_is_refused(review, tmp_path):
    with pytest.raises(EventListError, match="no accepted or rejected"):
        list(export_corpus(review, [], tmp_path))
    (tmp_path / "index.tsv").write_text("name\nsomething\n")
    with pytest.raises(EventListError, match="left as it is"):
        list(export_corpus(review, mark(review, [200]), tmp_path))
