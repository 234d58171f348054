"""The colours of the window and the report. Verdicts differ by symbol too, and never by red against green."""

from dataclasses import dataclass

from subscalp.core.event import Verdict

VERDICT_SYMBOLS = {Verdict.UNREVIEWED: "●", Verdict.ACCEPTED: "✓", Verdict.REJECTED: "✕", Verdict.UNSURE: "?"}


@dataclass(frozen=True, kw_only=True)
class Theme:
    """Colours as `#rrggbb`."""

    dark: bool
    window: str  # bars and panels
    paper: str  # behind EEG, plots and tables
    border: str
    text: str
    muted: str
    accent: str
    selection: str
    trace: str
    grid: str
    grid_strong: str
    not_recorded: str
    recorded: str  # recorded, but not analysed
    analysed: str
    sleep: str
    unusable: str
    warning: str
    unreviewed: str
    accepted: str
    rejected: str
    unsure: str
    artefact: str
    marker: str  # point markers, button presses and diary entries
    treatment: str  # the bar of a drug, with its dose written on it

    def verdict(self, verdict: Verdict) -> str:
        colour: str = getattr(self, verdict.value)
        return colour


LIGHT = Theme(
    dark=False,
    window="#f2f4f7",
    paper="#ffffff",
    border="#d3d9e1",
    text="#1b2430",
    muted="#5d6b7c",
    accent="#1565c0",
    selection="#d9e8fa",
    trace="#14202e",
    grid="#e9edf2",
    grid_strong="#ccd4de",
    not_recorded="#eceff3",
    recorded="#c9ced6",
    analysed="#a9cbe8",
    sleep="#9d90d4",
    unusable="#8d7b68",
    warning="#a84a00",
    unreviewed="#d98200",
    accepted="#0b5cad",
    rejected="#7d8793",
    unsure="#b04f9b",
    artefact="#8a7a55",
    marker="#00838f",
    treatment="#bfe3e0",
)
DARK = Theme(
    dark=True,
    window="#1f252d",
    paper="#14181e",
    border="#38424f",
    text="#e3e8ee",
    muted="#97a4b4",
    accent="#64aefc",
    selection="#27415f",
    trace="#dde5ee",
    grid="#212831",
    grid_strong="#36414e",
    not_recorded="#1b2027",
    recorded="#4a525d",
    analysed="#2f567a",
    sleep="#7262b8",
    unusable="#a8937b",
    warning="#ffb066",
    unreviewed="#f5a623",
    accepted="#5db2ff",
    rejected="#87919d",
    unsure="#e08ccf",
    artefact="#b8a678",
    marker="#4dd0e1",
    treatment="#21555a",
)
