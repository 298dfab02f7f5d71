"""Finds the features of a GeoJSON file that GDAL passes over without a word."""

import json
from pathlib import Path


def first_unread_feature(path: Path, features_read: int) -> int | None:
    """The row, from 1, of the first member of the collection whose type is not "Feature"."""
    content = path.read_bytes()
    # Parsing takes long, so it is done only if the file seems to have more features than were read.
    # Each feature has properties, and so has a coordinate system.
    with_properties = content.count(b'"properties"') - content.count(b'"crs"')
    if max(with_properties, content.count(b'"geometry"')) <= features_read:
        return None
    try:
        members = json.loads(content.decode("utf-8-sig", "replace"), strict=False)["features"]
    except (ValueError, KeyError):  # A single feature, or JSON that only GDAL puts up with.
        return None
    if len(members) <= features_read:
        return None
    unread = (
        row
        for row, member in enumerate(members, 1)
        if not isinstance(member, dict) or member.get("type") != "Feature"
    )
    return next(unread, None)
