"""Signing with episodes waiting, where standard input is no terminal."""

import os

import pytest

from subscalp import open_review
from subscalp.cli.main import main
from subscalp.report.signing.signed_reports import signed_reports
from tests.detection.fakes import propose
from tests.recordings.builders import write_edf


@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize(
    ("piped", "stays_open", "message"),
    [
        (b"Y\r\nnext\n", True, "Sign as Dr B all the same?"),
        (b"n\n", False, "was 'n'. Nothing was signed"),
        (b"", False, "no terminal to ask at"),
        (b"", True, "no terminal to ask at"),
    ],
)
def test_an_answer_is_taken_and_silence_is_not_waited_on(
    tmp_path, monkeypatch, capsys, piped, stays_open, message
):
    study = write_edf(tmp_path / "study/a.edf", 60, rate_hz=8).parent
    with open_review(study) as review:
        propose(review, [(10, 9, 0.9)])
    read_end, write_end = os.pipe()
    with os.fdopen(read_end) as stdin, os.fdopen(write_end, "wb", buffering=0) as pipe:
        pipe.write(piped)
        if not stays_open:
            pipe.close()
        elif not piped:
            monkeypatch.setattr("subscalp.cli.console.ANSWER_WAIT_S", 0.01)
        monkeypatch.setattr("sys.stdin", stdin)
        status = main(
            ["report", str(study), "--out", str(tmp_path), "--no-scan", "--sign", "--reviewer", "Dr B"]
        )
        pipe.close()
        signs = piped.startswith(b"Y")
        assert stdin.read() == ("next\n" if signs else "")
    assert message in capsys.readouterr().err
    with open_review(study) as review:
        assert (status, len(signed_reports(review))) == ((0, 1) if signs else (1, 0))
