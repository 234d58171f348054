import numpy as np
import pytest

from subscalp.recordings.opening import open_study
from subscalp.signals.spectra import FREQUENCIES_HZ, spectrogram
from subscalp.signals.trends import Trends
from subscalp.simulation.simulator import simulate_study
from tests.recordings.builders import strict_reader
from tests.signals.usable_time import usable_between

HOUR_S = 3600


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return folder, simulate_study(folder, days=1)


def test_a_day_in_the_subscalp_layout(day):
    folder, seizures = day
    study = open_study(folder)
    assert (study.simulated, study.warnings, len(study.gaps)) == (True, (), 2)
    assert len(study.files) > len(study.stretches)
    assert 19 < study.recorded_s / HOUR_S < 21
    assert [round(channel.rate_hz, 3) for channel in study.channels] == [207.031] * 2
    assert {note.text for note in study.annotations} == {"BUTTON PRESSED"}
    assert [study.recorded_between(s.onset_s, s.end_s) for s in seizures] == pytest.approx(
        [s.duration_s for s in seizures]
    )
    with strict_reader(study.files[0].path) as reader:
        np.testing.assert_allclose(
            study.read("P-C", 0, 10)[0].samples, reader.readSignal(1, 0, 2071), atol=1e-3
        )


def test_seizures_are_large_and_slow_down(day):
    study = open_study(day[0])
    assert len(day[1]) == 2
    for seizure in day[1]:
        power_db = spectrogram(study, seizure.onset_s, seizure.end_s, 10)
        early_hz, middle_hz, late_hz = FREQUENCIES_HZ[power_db.argmax(axis=1)][[2, 5, 8]]
        assert early_hz > middle_hz > late_hz
        during, before = (
            study.read("D-C", t, t + 10)[0].samples for t in seizure.onset_s + np.array([25, -15])
        )
        assert during.std() > 1.5 * before.std()


def test_sleep_and_a_dropout_show_in_the_trends(day, tmp_path):
    study = open_study(day[0])
    trends = Trends(study, tmp_path)
    list(trends.steps())
    delta_db = trends.view(0, 24 * HOUR_S, 24).power_db[:, FREQUENCIES_HZ <= 2].mean(axis=1)
    assert delta_db[14:18].min() > delta_db[:7].max() + 3
    assert study.recorded_s - usable_between(trends, 0, study.duration_s) == pytest.approx(420, abs=2)


def test_minutes_long_studies_follow_their_seed(tmp_path):
    def files(name, seed):
        assert len(simulate_study(tmp_path / name, days=8 / 1440, seed=seed, seizures=2, file_s=200)) == 2
        return [path.read_bytes() for path in sorted((tmp_path / name).iterdir())]

    assert files("a", 1) == files("b", 1) != files("c", 2)
    study = open_study(tmp_path / "a")
    assert (len(study.files), len(study.stretches)) == (3, 1)


def test_too_many_seizures_are_refused(tmp_path):
    with pytest.raises(ValueError, match="too short"):
        simulate_study(tmp_path, days=5 / 1440, seizures=9)
