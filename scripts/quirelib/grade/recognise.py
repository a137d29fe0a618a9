"""Works out which release's edition of a lab a submission was written for."""
import re
from collections.abc import Sequence

from ..lab.text import plain_text
from .releases import Edition
from .uploads import Upload, candidates, own_manifest

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)[">]', re.MULTILINE)


def declared_editable(upload: Upload) -> list[str]:
    manifest = own_manifest(upload)
    if manifest and isinstance(manifest.editable, list):  # The student may have changed it.
        return sorted(map(str, manifest.editable))
    return []


def headers_included(upload: Upload, editions: Sequence[Edition]) -> set[str]:
    names = {name for edition in editions for name in edition.editable}
    return {header for name in names for entry in candidates(upload, name)
            for header in INCLUDE.findall(plain_text(entry.content or b""))}


def outermost_files(upload: Upload, editions: Sequence[Edition]) -> Upload:
    """An older tree or a backup that lies further in has no say."""
    roots = {entry.parts[:-len(name.split("/"))] for edition in editions
             for name in edition.editable if "/" in name for entry in candidates(upload, name)
             if f"/{entry.path}".endswith(f"/{name}")}
    roots |= {entry.parts[:-1] for edition in editions for name in edition.editable
              for entry in candidates(upload, name) if len(entry.parts) == 1 and "/" in name}
    inner = [root for root in roots if any(root[:length] in roots for length in range(len(root)))]
    return Upload([entry for entry in upload.entries
                   if not any(entry.parts[:len(root)] == root for root in inner)])


def recognise(upload: Upload, editions: Sequence[Edition]) -> Edition:
    """Where nothing tells the editions apart, the first wins."""
    upload = outermost_files(upload, editions)
    declared = declared_editable(upload)
    editions = [edition for edition in editions if sorted(edition.editable) == declared] or editions
    included = headers_included(upload, editions)
    held = {"/".join(entry.parts[start:]) for entry in upload.entries
            for start in range(len(entry.parts))}

    def fit(edition: Edition) -> int:
        """How many of the files that the submission holds or includes are the edition's."""
        by_name = sum(bool(candidates(upload, name)) for name in edition.editable)
        by_path = len(held & {*edition.editable, *edition.headers})
        return by_name + by_path + len(included & edition.headers)

    return max(editions, key=fit)
