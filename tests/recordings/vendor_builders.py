"""Small files in vendors' formats, written byte by byte. `counts` has one row a channel."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 3, 5, 10)
RATE_HZ = 100


def counts(duration_s=20, seed=0, scale=200):
    return np.random.default_rng(seed).normal(0, scale, (2, round(duration_s * RATE_HZ))).round().astype(int)


def write_persyst(path, values=None, *, stamps=("0=36000",), comments=(), channels=None, **fields):
    """`fields` replace those of [FileInfo] and [Patient]; None leaves one out. A count is 0.1 µV."""
    values = counts() if values is None else values
    info = {"File": f"{path.stem}.dat", "FileType": "Interleaved", "SamplingRate": RATE_HZ, "HeaderLength": 0}
    info |= {"Calibration": 0.1, "WaveformCount": 2, "DataType": 0}
    patient = {"Sex": "F", "Hand": "R", "BirthDate": "04/17/81", "ID": "P01"}
    patient |= {"TestDate": "03/05/2024", "TestTime": "10:00:00"}

    def section(defaults):
        chosen = {key: fields.get(key, value) for key, value in defaults.items()}
        return [f"{key}={value}" for key, value in chosen.items() if value is not None]

    lines = ["[FileInfo]", *section(info), "[Patient]", *section(patient)]
    lines += ["[ChannelMap]", *(channels or ("F7-Ref=1", "T3-Ref=2"))]
    lines += ["[SampleTimes]", *stamps, "[Comments]", *comments]
    path.write_bytes("\r\n".join(lines).encode("cp1252"))
    samples = values.T.astype("<i4" if fields.get("DataType") == 7 else "<i2").tobytes()
    path.with_suffix(".dat").write_bytes(bytes(fields.get("HeaderLength") or 0) + samples)
    return path


def write_brainvision(path, values=None, *, markers=(), first="20240305100000000000", **fields):
    values = counts() if values is None else values
    common = {"DataFile": f"{path.stem}.eeg", "MarkerFile": f"{path.stem}.vmrk", "DataFormat": "BINARY"}
    common |= {"DataOrientation": "MULTIPLEXED", "NumberOfChannels": 2, "SamplingInterval": 10000} | fields
    header = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    header += [f"{key}={value}" for key, value in common.items()]
    header += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]", "Ch1=F7,,0.1,µV", "Ch2=T3,,0.1,"]
    path.write_text("\n".join(header), "utf-8")
    marks = [f"Mk{n}={text}" for n, text in enumerate([f"New Segment,,1,1,0,{first}", *markers], 1)]
    marks = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]", *marks]
    path.with_suffix(".vmrk").write_text("\n".join(marks), "utf-8")
    stored = values if common["DataOrientation"] == "VECTORIZED" else values.T
    path.with_suffix(".eeg").write_bytes(stored.astype("<i2").tobytes())
    return path


def write_nihon_kohden(path, blocks=None, *, names="0010=F8\r\n0012=T4", marks=()):
    """`blocks` are (start, counts); `marks` are (seconds of stored EEG, bytes of text)."""
    blocks = blocks or [(START, counts())]
    version = b"EEG-1100C V01.00"
    head = bytearray(0x17FE)
    head[:16] = head[0x81:0x91] = head[0x401:0x411] = version
    struct.pack_into("<BI", head, 0x91, 1, 0x400)
    head[0x411] = len(blocks)
    for number, (start, values) in enumerate(blocks):
        struct.pack_into("<I", head, 0x412 + 20 * number, len(head))
        block = bytearray(0x27 + 20)
        block[0], block[0x26], block[0x27], block[0x31] = 1, 2, 10, 12
        block[0x14:0x1A] = bytes.fromhex(f"{start:%y%m%d%H%M%S}")
        struct.pack_into("<HI", block, 0x1A, 0xC000 | RATE_HZ, values.shape[1] * 10 // RATE_HZ)
        head += block + (np.vstack([values, 0 * values[0]]).T + 32768).astype("<u2").tobytes()
    path.write_bytes(head)
    path.with_suffix(".PNT").write_bytes(version.ljust(0x40, b"\0") + f"{blocks[0][0]:%Y%m%d%H%M%S}".encode())
    path.with_suffix(".21E").write_text(f"[ELECTRODE]\r\n{names}\r\n", newline="")
    log = bytearray(0x414)
    log[:16] = log[0x401:0x411] = version
    struct.pack_into("<BI", log, 0x91, 1, 0x400)
    log[0x412] = len(marks)
    for seconds, text in marks:
        log += (text.ljust(20, b"\0") + f"00{seconds // 60:02}{seconds % 60:02}".encode()).ljust(45, b"\0")
    path.with_suffix(".LOG").write_bytes(log)
    return path


def write_cnt(path, values=None, *, bits=16, counted=True, date="03/05/24", events=(), burst=1):
    """A count is 0.1 µV. `events` are (sample, code)."""
    values = counts() if values is None else values
    head = bytearray(900 + 2 * 75)
    head[:11], head[225 : 225 + len(date)], head[235:243] = b"Version 3.0", date.encode(), b"10:00:00"
    samples = values.reshape(2, -1, burst).swapaxes(0, 1).astype(f"<i{bits // 8}").tobytes()
    for code, at, value in [
        ("H", 370, 2),
        ("H", 376, RATE_HZ),
        ("i", 864, values.shape[1] if counted else 0),
        ("i", 886, len(head) + len(samples)),
        ("i", 894, burst * bits // 8 if burst > 1 else 1),
    ]:
        struct.pack_into(f"<{code}", head, at, value)
    for at, name, x in ((900, b"F7", 1), (975, b"T3", 2)):
        head[at : at + 2] = name
        struct.pack_into("<ff", head, at + 19, x, 2)
        struct.pack_into("<f", head, at + 59, 20.48)
        struct.pack_into("<f", head, at + 71, 1)
    table = b"".join(
        struct.pack("<HBBI11x", code, 0, 0, len(head) + (sample + 1) * bits // 4) for sample, code in events
    )
    path.write_bytes(head + samples + struct.pack("<BII", 2, len(table), 0) + table)
    return path


def write_paused(folder, name):
    """Ten seconds at 10:00 and ten at 11:00, with a mark at 11:00:03."""
    if name == "a.lay":
        return write_persyst(folder / name, stamps=("0=36000", "1000=39600"), comments=["13,0,0,1,Seizure"])
    if name == "a.vhdr":
        markers = ["New Segment,,1001,1,0,20240305110000000000", "Comment,Seizure,1301,1,0"]
        return write_brainvision(folder / name, markers=markers)
    blocks = [(START, counts()[:, :1000]), (START + timedelta(hours=1), counts()[:, 1000:])]
    return write_nihon_kohden(folder / name, blocks, marks=[(13, b"Seizure")])
