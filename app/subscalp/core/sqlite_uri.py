"""Naming a SQLite file so that connecting never creates it."""

import re
from pathlib import Path


def existing_file_uri(path: Path) -> str:
    # SQLite refuses the host that `as_uri` makes of a Windows share's name, so that goes into the path.
    return re.sub("^file://(?!/)", "file:////", path.absolute().as_uri()) + "?mode=rw"
