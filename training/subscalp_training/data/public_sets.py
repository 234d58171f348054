"""What is known of the public data sets, by the names that a corpus's index gives them."""

_CHBMIT = "CHB-MIT Scalp EEG Database (Shoeb 2009, Guttag 2010, PhysioNet; ODC-By 1.0)"
_SIENA = "Siena Scalp EEG Database (Detti 2020, PhysioNet; CC BY 4.0)"

CREDITS = {
    "chbmit": _CHBMIT,
    "chbmit-hour": _CHBMIT,
    "chbmit-interictal": _CHBMIT,
    "chbmit-onsets": _CHBMIT,
    "children": "EEG data for ADHD / Control children (Nasrabadi 2020; CC BY, not confirmed at the source)",
    "ds005873": "SeizeIT2 (Bhagubai 2025, OpenNeuro; CC0)",
    "dynamo-sleep": "DYNAM-O example data (Stokes 2022; BSD-3-Clause)",
    "eegmat": "EEG During Mental Arithmetic Tasks (Zyma 2019, PhysioNet; ODC-By 1.0, not confirmed)",
    "guinea-bissau": "EEG from Guinea-Bissau (van Hees 2018, Zenodo 1252141; CC BY 4.0, not confirmed)",
    "lode": "DREAM database, LODE (Elce, Bergamo, Avvenuti, Bellesi, Bernardi; CC BY 4.0)",
    "muse": "NeuroTechX EEG notebooks (BSD-3-Clause)",
    "siena": _SIENA,
    "siena-adults": _SIENA,
    "siena-interictal": _SIENA,
    "sleepedf-awake": "Sleep-EDF Expanded (Kemp 2000, PhysioNet; ODC-By 1.0)",
    "ucddb": "St. Vincent's University Hospital / UCD Sleep Apnea Database (ODC-By 1.0, not confirmed)",
}
NOISE_CREDITS = {
    "nstdb-muscle": "MIT-BIH Noise Stress Test Database (Moody 1984; ODC-By 1.0, not confirmed)",
    "ecg": "PhysioNet/CinC Challenge 2017 (Clifford 2017; ODC-By 1.0, not confirmed)",
}
# `chbmit-onsets` is left out, as most of its seizures are those of `chbmit` again.
AGE_GROUPS = {"adults": ("siena", "siena-adults"), "children": ("chbmit",)}
