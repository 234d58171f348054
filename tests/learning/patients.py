"""A simulated patient, and a plugin that opts in to fine-tuning with no network."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np

from subscalp import Analysis, Detection, Detector, DetectorInfo, Event, Label, Tuner, Verdict
from subscalp.learning.finetuning import rounds
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.patient_model import load_for_patient
from subscalp.simulation import patient
from subscalp.simulation.patient import RATE_HZ, RECORD_S
from tests.recordings.builders import START, write_edf

EVENT_S = 20
PLAIN, SUBTLE, HUM = "plain", "subtle", "hum"
"""Seizures that any detector finds, seizures that only flatten the EEG, and an artefact."""


def write_visit(folder, events, minutes=15, day=0):
    """One file. `events` are kinds by their onsets in it."""
    rng = np.random.default_rng(day)
    signal = 1.5 * patient.ongoing(rng, round(minutes * 60 * RATE_HZ))
    times_s = np.arange(round(EVENT_S * RATE_HZ)) / RATE_HZ
    for onset_s, kind in events.items():
        first = round(onset_s * RATE_HZ)
        span = signal[:, first : first + len(times_s) * (2 if kind == PLAIN else 1)]
        if kind == PLAIN:
            span += patient.seizure(rng, 2 * EVENT_S)[:, : span.shape[1]]
        elif kind == SUBTLE:
            span *= 0.2
        else:
            span += rng.uniform(100, 120) * np.sin(2 * np.pi * rng.normal(25, 0.3) * times_s)
    start = START + timedelta(days=day)
    write_edf(folder / f"visit-{day}.edf", signal, start=start, rate_hz=RATE_HZ, record_s=RECORD_S)
    return folder


def mark(review, onsets_s, verdict=Verdict.ACCEPTED):
    return [review.add(Event(onset_s=onset_s, duration_s=EVENT_S, verdict=verdict)) for onset_s in onsets_s]


def scan(review, detector):
    """As `subscalp detect` does. Returns the detections."""
    job = DetectionJob(review, load_for_patient(review, detector, "cpu"))
    list(job.steps())
    return job.detections()


def hits(detections, onsets_s):
    return [
        any(e.onset_s < onset_s + EVENT_S and e.end_s > onset_s for e in detections) for onset_s in onsets_s
    ]


def _peaks(signal):
    """Each second's strongest frequency and its size."""
    seconds = signal[0, : signal.shape[1] // 64 * 64].reshape(-1, 64)
    return np.abs(np.fft.rfft(seconds))[:, 2:].argmax(axis=1) + 2, seconds.std(axis=1)


class Loud(Detector):
    """Finds large rhythms, except at the frequencies that its model is deaf to."""

    name = "loud"
    description = "Large rhythms."

    def __init__(self, *, model=None, device="auto"):
        super().__init__(model=model, device=device)
        stored = json.loads((model / "model.json").read_text()) if model else {"deaf": [], "threshold": 0.5}
        self.deaf = stored["deaf"]
        self.info = DetectorInfo(
            rate_hz=64, context_s=5, threshold=stored["threshold"], version=str(self.deaf)
        )

    def analyse(self, signal, channels):
        peaks, sizes = _peaks(signal)
        loud = np.convolve((sizes > 45) & ~np.isin(peaks, self.deaf), np.ones(5), "same")[: len(sizes)] > 2
        runs = np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2)
        return Analysis(detections=[Detection(onset_s=a, duration_s=b - a, confidence=0.7) for a, b in runs])


class LoudTuner(Tuner):
    def fit(self, examples, threshold):
        fitted = Loud()
        for example in examples:
            if example.label == Label.REJECTED:
                peaks = _peaks(example.signal)[0][int(example.onset_s) :][: int(example.duration_s)]
                fitted.deaf += [int(peak) + step for peak in set(peaks[2:-2]) for step in (-1, 0, 1)]
        fitted.deaf = sorted(set(fitted.deaf))
        fitted.info = replace(fitted.info, version=str(fitted.deaf))
        return fitted

    def save(self, fitted, folder, recalibration, threshold):
        manifest = {"format": 1, "detector": "loud", "deaf": fitted.deaf, "threshold": min(threshold, 0.7)}
        (folder / "model.json").write_text(json.dumps(manifest))


def install_loud(folder, monkeypatch):
    (metadata := folder / "loud-1.0.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: loud\n")
    (metadata / "entry_points.txt").write_text(
        f"[subscalp.detectors]\nloud = {__name__}:Loud\n[subscalp.tuners]\nloud = {__name__}:LoudTuner\n"
    )
    monkeypatch.syspath_prepend(folder)
    allow_short_rounds(monkeypatch)


def allow_short_rounds(monkeypatch):
    """An hour of EEG in every test would be slow."""
    monkeypatch.setattr(rounds, "LEAST_BACKGROUND_S", 60)
