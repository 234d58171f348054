"""Formats that Subscalp knows but cannot read, so that a refusal can name them."""

from contextlib import suppress
from pathlib import Path

from subscalp.recordings.formats.contents import EXPORT_ADVICE

_MICROMED = "Micromed"
_NATUS = "Natus NeuroWorks (XLTEK)"
_SIGNATURES = {
    b"* MICROMED": _MICROMED,
    b"NEURALCD": "Blackrock",
    b"NEURALSG": "Blackrock",
    b"BRSMPGRP": "Blackrock",
    b"######## Neuralynx": "Neuralynx",
    b"XDF:": "Lab Streaming Layer (XDF)",
    b"Embla data file": "Embla",
    b"POLY SAMPLE FILE": "TMSi",
}
_ENDINGS = {
    _MICROMED: ".trc .vwr",
    "Nicolet": ".e",
    _NATUS: ".erd .ent .etc .stc .snc",
    "Compumedics": ".sdy .rda",
    "Cadwell": ".ezdata .ezdataindex .ez3 .flex",
    "EGI": ".mff .egi",
    "Curry": ".cdt",
    "Stellate Harmonie": ".sig .sts",
    "Blackrock": ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6",
    "Neuralynx": ".ncs",
    "MEF": ".mef .mefd .tdat",
    "Neurodata Without Borders": ".nwb",
    "Lab Streaming Layer (XDF)": ".xdf",
    "Spike2": ".smr .smrx",
    "Embla": ".ebm",
    "TMSi": ".poly5",
}
_VENDORS = {ending: vendor for vendor, endings in _ENDINGS.items() for ending in endings.split()}
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".tgz", ".edf.gz", ".tar.gz")
_MICROMED_HEADER_BYTES = 640


def refusal_for(path: Path) -> str | None:
    """Why a file or folder cannot be opened, if its content or its ending shows what it is."""
    head = b""
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            head = file.read(_MICROMED_HEADER_BYTES + 1)
    vendor = next((name for signature, name in _SIGNATURES.items() if head.startswith(signature)), None)
    if vendor == _MICROMED and len(head) <= _MICROMED_HEADER_BYTES:
        return f"a Micromed recording that is cut short: it holds no samples. {EXPORT_ADVICE}"
    if path.suffix.lower() == ".cnt" and head.startswith((b"RIFF", b"RF64")):
        vendor = "ANT Neuro"
    if vendor := vendor or _VENDORS.get(path.suffix.lower()):
        return f"a recording in the {vendor} format, which Subscalp cannot read. {EXPORT_ADVICE}"
    if path.name.lower().endswith(_ARCHIVES):
        return "a packed archive. Unpack it, and open what it holds"
    return None
