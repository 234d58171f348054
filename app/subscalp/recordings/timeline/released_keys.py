"""The keys under which the first release knew a file, where they may differ from today's.

That release read Persyst, Nihon Kohden, Neuroscan and BrainVision wholly through mne, and made a file's key
from the start and the samples as mne gave them. Its review stores hold those keys.
"""

from datetime import timedelta

from subscalp.recordings.formats import via_mne
from subscalp.recordings.formats.vendor_files import file_key
from subscalp.recordings.source_file import SourceFile

_READERS = {
    ".vhdr": "read_raw_brainvision",
    ".ahdr": "read_raw_brainvision",
    ".eeg": "read_raw_nihon",
    ".lay": "read_raw_persyst",
    ".cnt": "read_raw_cnt",
}
_UTC_OFFSETS = [timedelta(minutes=minutes) for minutes in range(-12 * 60, 14 * 60 + 1, 15)]


def released_keys(source: SourceFile) -> set[str]:
    """Slow, as it imports mne. Empty for a file that the release read as we do, or could not read."""
    suffix = source.path.suffix.lower()
    if source.layout is not None or suffix not in _READERS:
        return set()
    try:
        raw, _ = via_mne.open_raw("", _READERS[suffix], source.path, source.path)
        rate_hz = float(raw.info["sfreq"])
        first_second = raw.get_data(stop=min(raw.n_times, round(rate_hz) + 1), verbose="error")
    except Exception:  # whatever stops mne now stopped the release too
        return set()
    starts = {via_mne.start_of(raw)[0]}
    if suffix == ".cnt" and source.stated_start:
        # mne shifts this format's start by the zone of the computer, which may have been any.
        starts |= {source.stated_start - offset for offset in _UTC_OFFSETS}
    return {file_key(start, rate_hz, first_second) for start in starts}
