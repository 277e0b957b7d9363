"""The output folder, and the copying of its results over the committed ones.

A run works in a folder of its own within the output folder, and hands over its results when it ends.
"""

import itertools
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from csd import InputError
from csd.replication.catalogue import NOTEBOOKS, result_files
from csd.replication.resources import ROOT
from csd.replication.run.ledger import Entry, Ledger, entry

LEDGER, LOCK, WORK = ".csd-output", ".csd-lock", ".csd-work"
COMMITTED_LEDGER = "RESULTS.sha256"
SCRATCH = ".csd-book"  # where Sphinx works
FRONT_PAGE, VERIFICATION = "report/index.html", "tables/verification.csv"
CHUNK = r"[0-9a-f]{32}\.npz|\.[0-9a-f]{32}\.npz\.[0-9a-f]{8}\.part"
BOOK = (
    rf"report/(({'|'.join(notebook.name for notebook in NOTEBOOKS)}|index|search|(manual|reference)-[\w-]+)\.html|"
    r"searchindex\.js|objects\.inv|\.buildinfo|_static/.+|_images/([0-9a-f]{64}|figure_\w+)\.png)"
)
UNFINISHED = b"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Run not finished</title>
<h1>This run has not finished</h1>
<p>It is still going, or it was interrupted. There is no verdict. Run the same command again to resume.</p></html>
"""
UNBUILT = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Report not built</title>
<h1>The report could not be built</h1>
<p>The command printed the cause. <a href="../RESULTS.md">RESULTS.md</a> has the verdict.</p></html>
"""


def _files(folder: Path, pattern: str = "**/*") -> list[str]:
    return sorted(file.relative_to(folder).as_posix() for file in folder.glob(pattern) if file.is_file())


def _named_as_results(out: Path) -> list[str]:
    """Return the files that have the name of something that a run writes."""
    names = [*result_files(), "RESULTS.md"]
    names += [name for notebook in NOTEBOOKS for name in (notebook.path, f"records/{notebook.name}.json")]
    pages = [name for name in _files(out, "report/**/*") if re.fullmatch(BOOK, name)]
    return [name for name in names if (out / name).is_file()] + pages


def _set_aside(out: Path) -> None:
    """Move away the results in a folder of version 1. It lists no checksums, so any of them may have been edited."""
    names = _named_as_results(out)
    times = {name: (out / name).stat().st_mtime for name in names}
    ended = max(times.get(FRONT_PAGE, 0), times.get(VERIFICATION, float("inf")))
    aside = next(folder for n in itertools.count(1) if not (folder := out / f"earlier-results-{n}").exists())
    for name in names:
        if times[name] <= ended or name.startswith("report/"):  # any other was edited for certain, and so stays
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(out / name, aside / name)
    shutil.rmtree(out / SCRATCH, ignore_errors=True)
    print(f"The results that an earlier release wrote were moved to {aside.name}, in case you had edited some.")


def _prepare(out: Path, fresh: bool) -> None:
    """Clear an earlier run's results, so that none can be taken for this run's."""
    ledger = Ledger(out / LEDGER)
    if ledger.file.exists() and ledger.file.read_bytes().startswith(b"Each run"):
        _set_aside(out)
    ledger.replace({FRONT_PAGE: UNFINISHED})
    shutil.rmtree(out / WORK, ignore_errors=True)
    for file in list(out.glob("chunks/*")) if fresh else ():
        if re.fullmatch(CHUNK, file.name):
            file.unlink()


@contextmanager
def working_in(out: Path, fresh: bool) -> Iterator[Path]:
    """Hold an output folder for one run, and yield the empty folder in which the run works."""
    if out == ROOT or any(out.is_relative_to(ROOT / name) for name in ("notebooks", "figures", "tables", "data")):
        raise InputError("--out would write among the committed files. Choose another folder, or use --update.")
    if not (out / LEDGER).exists() and (found := _named_as_results(out)):
        raise InputError(f"{out / found[0]} was not written by this command, and is in its way. Choose another --out.")
    with ExitStack() as held:
        try:
            out.mkdir(parents=True, exist_ok=True)
            held.enter_context(filelock.FileLock(out / LOCK, timeout=0))
            _prepare(out, fresh)
        except filelock.Timeout:
            raise InputError(f"Another run is using {out}. Wait until it ends, or choose another --out.") from None
        except OSError as error:
            raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
        held.callback(shutil.rmtree, out / WORK, ignore_errors=True)
        yield out / WORK


def hand_over(work: Path, out: Path) -> dict[str, str]:
    """Put a run's results in the output folder. Return where each went whose own name a user's file has."""
    names = sorted(_files(work), key=FRONT_PAGE.__eq__)  # so that a verdict is never shown beside half a book
    places = {name: name for name in names}
    while taken := Ledger(out / LEDGER).replace({places[name]: (work / name).read_bytes() for name in names}):
        places |= {name: re.sub(r"(\.\w+)?$", r".new\1", at, count=1) for name, at in places.items() if at in taken}
    return {name: place for name, place in places.items() if place != name}


def changed_tables(work: Path, partial: bool) -> list[str]:
    """Name the run's tables whose bytes differ from the committed ones. A partial run's verdicts always would."""
    pairs = ((work / name, ROOT / name) for name in _files(work, "tables/*") if not (partial and name == VERIFICATION))
    return [new.name for new, old in pairs if not old.is_file() or old.read_bytes() != new.read_bytes()]


def sources() -> list[Entry]:
    """Return the entries of the checkout's notebooks. An executed one loses nothing of the source that it ran."""
    return [entry(each.path, (ROOT / each.path).read_bytes()) for each in NOTEBOOKS if (ROOT / each.path).is_file()]


def update(work: Path, executed: Collection[Entry]) -> list[str]:
    """Replace the committed results. Return those that stay, because someone has changed them."""
    names = [name for name in _files(work) if not name.startswith(("records/", "report/"))]
    return Ledger(ROOT / COMMITTED_LEDGER).replace({name: (work / name).read_bytes() for name in names}, executed)
