"""`subscalp detectors`."""

import json

from subscalp.cli.console import warn
from subscalp.cli.options import JsonOption
from subscalp.detection.discovery import list_detectors


def detectors(as_json: JsonOption = False) -> None:
    """List the installed detectors."""
    listings = list_detectors()
    warn(listing.error for listing in listings if listing.error)
    usable = [listing for listing in listings if not listing.error]
    if as_json:
        keys = ("name", "description", "default", "kind")
        print(json.dumps([{key: getattr(listing, key) for key in keys} for listing in usable], indent=2))
        return
    for listing in usable:
        print(f"{listing.name + ' (default)' * listing.default:<20} {listing.description}")
