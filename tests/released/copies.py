import csv
import shutil

import pytest

from subscalp.cli.main import main


def writable_copy(target, *folders):
    for folder in folders:
        shutil.copytree(folder, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
        for path in [target, *target.rglob("*")]:
            if path.is_dir():
                path.chmod(0o755)
    return target


def assert_detects_as_released(study, released_tsv, out):
    def rows(path):
        return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))

    assert main(["detect", str(study), "--channels", "F7-T3,T3-T5", "--out", str(out)]) == 0
    for row, earlier in zip(rows(out), rows(released_tsv), strict=True):
        assert float(row.pop("confidence")) == pytest.approx(float(earlier.pop("confidence")), abs=0.002)
        assert row == earlier
