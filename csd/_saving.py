"""Write files so that a reader, or a run that resumes, never meets half of one."""

import uuid
from collections.abc import Mapping
from pathlib import Path


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and only then rename them all. A failed write replaces nothing."""
    drafts = {file: file.with_name(f".{file.name}.{uuid.uuid4().hex[:8]}.part") for file in contents}
    try:
        for file, draft in drafts.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[file])
        for file, draft in drafts.items():
            draft.replace(file)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
