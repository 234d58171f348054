"""Fit the constants of the patient's probability to the default detector, and write them among the resources.

    python benchmarks/fit_probability.py CORPUS [--keep FOLDER]

Run it when the default changes. `subscalp evaluate` fits its own for each adult, from the other adults.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from subscalp.detection.discovery import load_detector
from subscalp.learning.probability.constants import SHIPPED_CONSTANTS
from subscalp_training.data.corpus import read_corpus
from subscalp_training.evaluate.composed.fitting import fit_constants, labelled
from subscalp_training.evaluate.composed.patients import ingredients_of
from subscalp_training.evaluate.composed.protocol import pair_adults, scan_adults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--keep", type=Path, help="as for `subscalp evaluate`")
    arguments = parser.parse_args()
    adults = ingredients_of(read_corpus(arguments.corpus))
    with TemporaryDirectory() as scratch:
        scans = scan_adults(pair_adults(load_detector(None), adults), adults, arguments.keep or Path(scratch))
        constants = asdict(fit_constants([labelled(scan) for scan in scans]))
    rounded = {
        name: round(value, 2) if isinstance(value, float) else value for name, value in constants.items()
    }
    SHIPPED_CONSTANTS.write_text(json.dumps(rounded, indent=1) + "\n", encoding="utf-8")
    print(SHIPPED_CONSTANTS.read_text("utf-8"))


if __name__ == "__main__":
    main()
