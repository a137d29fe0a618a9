"""Works out which release's edition of a lab a submission was written for."""
import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from .releases import Edition
from .uploads import own_manifest, place_of, refusal

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)[">]', re.MULTILINE)


def declared_editable(submission: Path) -> list[str]:
    manifest = own_manifest(submission)
    if manifest and isinstance(manifest.editable, list):  # The student may have changed it.
        return sorted(map(str, manifest.editable))
    return []


def headers_included(submission: Path, editions: Sequence[Edition]) -> set[str]:
    included: set[str] = set()
    for place in {place_of(submission, name) for edition in editions for name in edition.editable}:
        # A file that cannot be read tells nothing. Grading it will say why.
        with contextlib.suppress(OSError, RuntimeError):
            if not refusal(submission, place):
                included.update(INCLUDE.findall((submission / place).read_text(errors="replace")))
    return included


def recognise(submission: Path, editions: Sequence[Edition]) -> Edition:
    """Where nothing tells the editions apart, the first wins."""
    declared = declared_editable(submission)
    editions = [edition for edition in editions if sorted(edition.editable) == declared] or editions
    included = headers_included(submission, editions)

    def fit(edition: Edition) -> int:
        """How many of the files that the submission holds or includes are the edition's."""
        places = {place_of(submission, name) for name in edition.editable} | edition.headers
        held = {place for place in places if os.path.lexists(submission / place)}
        return len(held) + len(included & edition.headers)

    return max(editions, key=fit)
