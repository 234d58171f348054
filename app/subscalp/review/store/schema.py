"""The tables of a review store. A new store goes through the same steps as an old one that is upgraded."""

APPLICATION_ID = 0x53554253  # "SUBS"


def _append_only(table: str) -> list[str]:
    return [
        f"""CREATE TRIGGER IF NOT EXISTS {table}_no_{verb} BEFORE {verb} ON {table}
        BEGIN SELECT RAISE(ABORT, 'append only'); END"""
        for verb in ("update", "delete")
    ]


# Times are stored as anchors (file_key, offset_s, clock), never as study time, which a new file can shift.
_FORMAT_1 = (
    # Each event that a person has touched, as it was at that moment. Rows never change.
    """CREATE TABLE events (
        id TEXT PRIMARY KEY, file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT,
        duration_s REAL NOT NULL, kind TEXT NOT NULL, channels TEXT NOT NULL, confidence REAL,
        origin TEXT NOT NULL, detector TEXT NOT NULL, detector_version TEXT NOT NULL)""",
    # `tick` orders entries across stores and skewed clocks: microseconds, but always above the last one.
    """CREATE TABLE log (
        tick INTEGER NOT NULL, at TEXT NOT NULL, reviewer TEXT NOT NULL,
        event_id TEXT NOT NULL REFERENCES events, action TEXT NOT NULL, changes TEXT NOT NULL,
        PRIMARY KEY (tick, reviewer, event_id)) WITHOUT ROWID""",
    *_append_only("events"),
    *_append_only("log"),
    # `threshold` is the model's or the command's; `chosen` is the reviewer's, which wins.
    """CREATE TABLE runs (
        key TEXT PRIMARY KEY, detector TEXT NOT NULL, version TEXT NOT NULL, channels TEXT NOT NULL,
        kind TEXT NOT NULL, step_s REAL NOT NULL, threshold REAL NOT NULL, chosen REAL,
        begun INTEGER NOT NULL)""",
    """CREATE TABLE analysed (
        id INTEGER PRIMARY KEY AUTOINCREMENT, run TEXT NOT NULL REFERENCES runs, stretch_key TEXT NOT NULL,
        first INTEGER NOT NULL, last INTEGER NOT NULL, stretch_s REAL NOT NULL,
        file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT, duration_s REAL NOT NULL,
        eeg_fingerprint TEXT NOT NULL)""",
    # `offset_s` counts from the start of the analysed part.
    """CREATE TABLE detections (
        part INTEGER NOT NULL REFERENCES analysed, id TEXT NOT NULL, offset_s REAL NOT NULL,
        duration_s REAL NOT NULL, confidence REAL NOT NULL, channels TEXT NOT NULL)""",
    "CREATE INDEX detections_by_part ON detections (part, confidence)",
    "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    f"PRAGMA application_id = {APPLICATION_ID}",
)

# It changes no row. Its log has further keys, which release 0.1.0 would misread: see `ledger.py`.
_FORMAT_2 = (
    # A digest of each file's first samples, which outlasts a corrected start time.
    "CREATE TABLE files (key TEXT PRIMARY KEY, samples TEXT NOT NULL) WITHOUT ROWID",
    # `file_key` is set for a list that belongs to one recording; `seizures` counts its rows of seizures.
    """CREATE TABLE lists (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, file_key TEXT, seizures INTEGER NOT NULL) WITHOUT ROWID""",
    # The threshold that a run's model comes with, whichever was then used.
    "CREATE TABLE model_thresholds (run TEXT PRIMARY KEY REFERENCES runs, threshold REAL NOT NULL)",
    # Where the analysed channels were flat or saturated: JSON pairs of seconds from the part's start.
    # A part with no row has not been checked.
    "CREATE TABLE unanalysable (part INTEGER PRIMARY KEY REFERENCES analysed, spans TEXT NOT NULL)",
)

# It changes no row either. `checksums.install` completes it.
_FORMAT_3 = (
    # All but the first stores of format 2 have this table already.
    """CREATE TABLE IF NOT EXISTS records (
        tick INTEGER NOT NULL, at TEXT NOT NULL, reviewer TEXT NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL,
        value TEXT NOT NULL, attachment BLOB, PRIMARY KEY (tick, reviewer, kind, id))""",
    *_append_only("records"),
    # Each channel's faults: JSON rows of seconds from the part's start, duration, channel and kind.
    # Null for a part that an earlier format analysed.
    "ALTER TABLE unanalysable ADD COLUMN faults TEXT",
    # Where each file's EEG lay, as JSON, so that it stays on the timeline when the file is archived.
    "CREATE TABLE recordings (key TEXT PRIMARY KEY, description TEXT NOT NULL) WITHOUT ROWID",
    # Today's key of each file that the first release knew under another.
    "CREATE TABLE former_keys (key TEXT PRIMARY KEY, today TEXT NOT NULL) WITHOUT ROWID",
)

UPGRADE_UNFINISHED = "store.upgrade_unfinished"
"""This key is in `state` until the steps of an upgrade that need the recordings are done too."""

STEPS = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
"""The statements that lead to each format from the one before."""
FORMAT = len(STEPS)
