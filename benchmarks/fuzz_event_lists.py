"""Fuzz the importers: anything but a result or a refusal that names the file is a fault.

    pip install atheris
    python benchmarks/fuzz_event_lists.py -max_total_time=180

Other arguments go to libFuzzer. To repeat a fault, give the path of its `crash-` file.
"""

import io
import math
import os
import sys
import tempfile
import zipfile
from datetime import datetime
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["subscalp.lists", "subscalp.treatments", "subscalp.core"]):
    from subscalp.core.event import Event, Verdict
    from subscalp.lists.exporting import FORMATS, export_events
    from subscalp.lists.import_options import ImportOptions
    from subscalp.lists.importing import read_events
    from subscalp.treatments.sheets.sheet import read_treatments

from subscalp.core.errors import SubscalpError
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study

SHEET = "xl/worksheets/sheet1.xml"
SEEDS = (
    "Patient ID: P01\nSeizure_Start\t2024-10-27 02:41:10.000\t2024-10-27 02:41:10.000\tnote\n"
    "Seizure-tonic\t2024-10-27 02:41:20.000\nSeizure_End\t\t2024-10-27 02:42:07.000\n",
    "Log\nDate;Start;End;Duration (min);Event;Confirmed\n"
    "27.10.2024;2:41:10 AM;02.42.07;0,95;Focal seizure;yes\n",
    'when,length,patient\n"Sun, 27 Oct 2024 02:41:10 +02:00",1 min 5 s,P01\n20241027T024110Z,1:30,P02\n',
    "file,start,end,score\nsummer.edf,00:01:10,00:01:30,85%\nwinter,02:11:00,02:11:05,0.5\n",
    "# bname = summer\n# duration = 200.00 secs\nchannel,start_time,stop_time,label,confidence\n"
    "F7-T3,1.0,9.5,fnsz,1.0\nT3-T5,2.0,12.0,gnsz,1.0\n",
    "File Name: summer.edf\nFile Start Time: 02:40:00\nFile End Time: 26:43:20\n"
    "Number of Seizures in File: 1\n"
    "Seizure Start Time: 7 seconds\nSeizure End Time: 9 seconds\n"
    "File Name: b.edf\nFile Start Time: 3:00:00\n",
    "PN00\nFile name: a.edf\nRegistration start time: 19.39.33\nRegistration end time: 20.22.58\n"
    "Seizure start time: 19.58.36\nSeizure end time: 19.59.46\n",
    "Date,Time,Seizures,Duration (min),Duration (s),Zone\n"
    "2024-10-27,about 2am,2,1,30,CET\n2024-10-28,,1,,,\n",
    "time,seizure\n0,0\n1,1\n2,1\n3,0\n",
    "position,duration,channel,type,name\n320,128,-1,1,seizure\n",
    "Creation Date:\t02:40:00 Oct 27, 2024\nTime\tTitle\nd1 02:41:00\tonset\nd1 02:42:00\toffset\n",
    "# Subject: P01\n100\t131\tFIA\tleft temporal\n",
    "Visits\nDate,Who\n2024-10-01,A\n\nSeizures\nrecord_id,MRN,Start,Type\n1,P01,,\n1,,1729989670,Aura\n",
    "Date,Drug,Change,Dose,Given\n2024-01-01,Keppra,start,1 g,Y\n2024-01-02 08:00,LEV,reduced by,250 mg,N\n",
    "Wirkstoff;Stärke;morgens;20:00;Beginn;Ende\nClobazam;10 mg;½;1;13.01.24;03/2024\n",
    "Date,Keppra (mg),LTG\n2024-01-01,500,50\n2024-02-01,500,-\n",
)
# With its questions answered, a list is read to the end.
OPTIONS = (
    ImportOptions(),
    ImportOptions(diary=True, unit="samples", labels={"onset": "end"}),
    ImportOptions(
        date_order="dmy", decimal="comma", times="clock", repeated_hour="second", other_patient=True
    ),
    ImportOptions(
        date_order="mdy", times="elapsed", relative_to="winter.edf", columns={"start": "1", "end": "2"}
    ),
)


def make_study(folder: Path) -> Study:
    """Two files on either side of the autumn change of clocks."""
    import edfio
    import numpy as np

    folder.mkdir()
    for name, start, hours in (("summer", "02:40", 2), ("winter", "02:10", 1)):
        clock = datetime.fromisoformat(f"2024-10-27 {start}")
        edfio.Edf(
            [edfio.EdfSignal(np.random.default_rng(hours).normal(size=3200), 16, label="EEG")],
            patient=edfio.Patient(code="P01"),
            recording=edfio.Recording(startdate=clock.date()),
            starttime=clock.time(),
            annotations=[edfio.EdfAnnotation(0, None, f"LOCAL TIME = UTC+0{hours}h")],
        ).write(folder / f"{name}.edf")
    return open_study(folder)


def with_sheet(workbook: bytes, sheet: bytes) -> bytes:
    """Mutated zip files rarely unpack, so a sheet's XML is mutated and packed afterwards."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == SHEET else old.read(name))
    return packed.getvalue()


def check_events(path: Path, study: Study, options: ImportOptions) -> None:
    for event in read_events(path, study, options).events:
        assert math.isfinite(event.end_s) and event.duration_s >= 0, event


def main(scratch: Path) -> None:
    os.environ["SUBSCALP_HOME"] = str(scratch / "home")
    study = make_study(scratch / "study")
    corpus, path = scratch / "corpus", scratch / "list"
    event = Event(onset_s=70, duration_s=9.5, kind="sz_foc", verdict=Verdict.REJECTED, comment="=x")
    for suffix in FORMATS:
        export_events([event], study, corpus / f"export{suffix}", verdicts=True)
    for number, seed in enumerate(SEEDS):
        (corpus / str(number)).write_text(seed, "utf-8")
    workbook = (corpus / "export.xlsx").read_bytes()
    (corpus / "sheet").write_bytes(zipfile.ZipFile(io.BytesIO(workbook)).read(SHEET))

    def read(content: bytes) -> None:
        path.write_bytes(with_sheet(workbook, content) if content.startswith(b"<") else content)
        options = OPTIONS[len(content) % len(OPTIONS)]
        for check in (check_events, read_treatments):
            try:
                check(path, study, options)
            except SubscalpError as error:
                assert str(path) in str(error), error

    replaying = any(not word.startswith("-") for word in sys.argv[1:])
    limits = ["-timeout=10", "-rss_limit_mb=1024", "-max_len=8192"]
    atheris.Setup([sys.argv[0], *limits, *sys.argv[1:], *([] if replaying else [str(corpus)])], read)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
