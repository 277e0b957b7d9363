"""The settings of a run."""

from dataclasses import dataclass, field
from pathlib import Path

from csd import InputError
from csd._errors import suggestion
from csd._input.options import check_count
from csd.replication.catalogue import NOTEBOOKS, Notebook
from csd.replication.resources import IS_CHECKOUT

PAPER_REPS = 10_000
SEED = 1
LEAST_REPS = 10


@dataclass(frozen=True)
class RunSettings:
    """The flags of `csd replicate`."""

    out: Path = Path("output")
    only: list[str] = field(default_factory=list)
    reps: int = PAPER_REPS
    seed: int = SEED
    jobs: int = -1
    scheduler: str | None = None
    fresh: bool = False
    update: bool = False
    shiw: Path | None = None
    shiw_config: Path | None = None

    def __post_init__(self) -> None:
        check_count("--reps", self.reps, LEAST_REPS)
        check_count("--seed", self.seed, 0)
        if self.jobs != -1:
            check_count("--jobs", self.jobs)
        words = sorted(set().union(*(notebook.words for notebook in NOTEBOOKS)))
        for word in self.only:
            if word not in words:
                raise InputError(f"--only: no notebook is called {word!r}. {suggestion(word, words)}")
        if self.shiw_config and not self.shiw:
            raise InputError("--shiw-config describes the file given with --shiw. Pass that too.")
        if self.shiw and not any("shiw" in notebook.words for notebook in self.notebooks):
            raise InputError("--shiw would have no effect, since --only leaves out the shiw notebook. Add it.")
        if self.update and not self.is_standard:
            raise InputError(
                "--update needs a full run at the paper's settings. Drop --only, --reps, --seed and --shiw."
            )
        if self.update and not IS_CHECKOUT:
            raise InputError("--update replaces files in a checkout of the repository. Run it there.")

    @property
    def notebooks(self) -> list[Notebook]:
        """The notebooks to run."""
        return [notebook for notebook in NOTEBOOKS if not self.only or notebook.words & set(self.only)]

    @property
    def is_partial(self) -> bool:
        """Whether some notebook is left out."""
        return len(self.notebooks) < len(NOTEBOOKS)

    @property
    def is_standard(self) -> bool:
        """Whether this is the run whose results are committed."""
        return not self.is_partial and (self.reps, self.seed, self.shiw) == (PAPER_REPS, SEED, None)

    @property
    def shiw_files(self) -> tuple[Path, Path] | None:
        """The full SHIW file and its description, if given."""
        if self.shiw is None:
            return None
        return self.shiw.resolve(), (self.shiw_config or self.shiw.with_suffix(".toml")).resolve()

    @property
    def paths(self) -> list[Path]:
        """The paths that the user gave, which no output may name."""
        return [self.out.resolve(), *(self.shiw_files or ())]
