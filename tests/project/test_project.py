"""The committed results, and the direction of imports."""

import ast
import dataclasses
import graphlib
import inspect
import re
import sys
from importlib import metadata

import pytest
from conftest import ROOT, python
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import csd
import run_all
from csd import comparators, simulation
from csd._input.options import Options, check_options
from csd.replication import resources
from csd.replication.book.links import anchor
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.run import execution, settings
from csd.replication.verdicts import judge as verdicts

LAYERS = [
    "_docstrings",
    "_descriptions",
    "_errors",
    "_saving",
    "_method",
    "_names",
    "_input",
    "_files",
    "_procedure",
    "_results",
    "_api",
    "comparators",
    "simulation",
    "replication",
    "_cli",
]


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_committed_notebook_is_executed_at_the_papers_settings(notebook):
    file = ROOT / "notebooks" / f"{notebook.name}.ipynb"
    content, text = execution.read(file), file.read_text(encoding="utf-8")
    assert execution.first_fault(content) is None
    outputs = [output for cell in content.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= max(len(notebook.figures), 1)
    assert not any(output.get("name") == "stderr" for output in outputs)
    assert not re.search(r"injected-parameters|site-packages|start_time|NBVAL|nbval-", text) and str(ROOT) not in text
    defaults = execution.declared_parameters(file)
    assert (
        defaults
        and defaults.get("reps", 10_000) == settings.PAPER_REPS
        and defaults.get("seed", settings.SEED) == settings.SEED
    )
    assert all((ROOT / name).is_file() for name in notebook.files)


def test_every_notebook_is_in_the_pipeline():
    assert sorted(file.stem for file in (ROOT / "notebooks").glob("*.ipynb")) == sorted(
        notebook.name for notebook in NOTEBOOKS
    )


def test_committed_verification_is_complete_and_the_docs_quote_it():
    verification = resources.read_text_table(ROOT / "tables" / "verification.csv")
    assert list(verification) == verdicts.COLUMNS
    assert verification.iloc[:, :4].equals(resources.read_text_table(ROOT / "data" / "published.csv"))
    counts = verdicts.tally(verification)
    assert counts["not-run"] == counts["differs"] == 0
    assert verification.query("verdict in ('explained', 'unresolved', 'no-data')")["note"].all()
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    agree = counts["match"] + counts["within-error"]
    assert f"**{agree} of the {agree + counts['explained'] + counts['unresolved']} printed values" in readme
    assert f"The other {counts['unresolved']} differ" in readme and f"{counts['no-data']} values" in readme
    totals = " | ".join(f"**{count}**" for count in counts.values() if count)
    assert totals in (ROOT / "RESULTS.md").read_text(encoding="utf-8")


def test_the_committed_results_have_a_short_first_screen_and_short_findings():
    page = (ROOT / "RESULTS.md").read_text(encoding="utf-8")
    first_screen = page[: page.index("\n## ")]
    assert len(first_screen.split()) < 550
    assert all(words in first_screen for words in ("arxiv.org", "4.12 standard", "Table 1 is not", "permutation"))
    headings = set(map(anchor, re.findall(r"^#+ (.*)", page, re.MULTILINE)))
    assert set(re.findall(r"\]\(#(.*?)\)", page)) <= headings
    findings = re.findall(r"^### .*\n\n(?:\*By a method of ours.\* )?(.*) \[Evidence\]", page, re.MULTILINE)
    assert len(findings) > 20 and max(len(re.split(r"(?<=\.) (?=[A-Z\[])", text)) for text in findings) <= 3


def test_data_have_their_checksums():
    assert [resources.damage(name) for name in ("star.csv", "shiw.csv", "published.csv")] == [None] * 3


@pytest.mark.parametrize("column", ["cn", "food"])
def test_spending_is_read_to_the_last_bit(column):
    written = resources.read_text_table(ROOT / "data" / "shiw.csv")[column]
    assert resources.dataset("shiw")[column].dropna().tolist() == [float(cell) for cell in written if cell]


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(file): file for file in (ROOT / "csd").rglob("*.py") if file.name != "__main__.py"}


def layer(module):
    parts = [*module.split("."), ""]
    return LAYERS.index(parts[1]) if parts[1] in LAYERS else LAYERS.index("_api")


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way_and_no_computation_sees_a_printed_value():
    for module, file in FILES.items():
        used = [name for name in imports(file) if name.startswith("csd.")]
        assert all(layer(name) <= layer(module) for name in used), module
        if re.search(r"\.(studies|theory)\.", module):
            assert not any(re.search("judge|pooling|session|book.tables|run", name) for name in used), module
            assert "published.csv" not in file.read_text(encoding="utf-8")


def test_the_method_knows_no_pandas_and_no_modules_import_each_other():
    graph = {}
    for module, file in FILES.items():
        used = set(imports(file))
        assert not ("._method." in module and any(name.startswith("pandas") for name in used)), module
        graph[module] = {name if name in FILES else name.rpartition(".")[0] for name in used} & set(FILES)
    assert "csd.simulation._chunk" in graph["csd.simulation._api"] and "csd._api" in graph["csd"]
    graphlib.TopologicalSorter(graph).prepare()  # raises if there is a circle


def test_every_imported_package_is_declared_and_no_private_name_is_taken_from_one():
    declared = {canonicalize_name(Requirement(text).name) for text in run_all.requirements(["--scheduler"])}
    providers = metadata.packages_distributions()
    for module, file in FILES.items():
        for name in imports(file):
            package, *inside = name.split(".")
            if package != "csd" and package not in sys.stdlib_module_names:
                assert declared & set(map(canonicalize_name, providers[package])), (module, name)
                assert not any(part.startswith("_") for part in inside), (module, name)
                assert package != "numba" or (module == "csd._method.jit" and inside[:1] in ([], ["extending"]))


def test_only_the_problem_knows_the_kinds_of_comparison():
    kinds = r"(Counted|Paper|Permutation|Refined|CautiousRefined|Weighted|Line|SignFlip)Comparison"
    knowing = {module for module, file in FILES.items() if re.search(kinds, file.read_text(encoding="utf-8"))}
    assert knowing == {f"csd._procedure.{name}" for name in ("paper", "weighted", "problem")}


def test_no_two_classes_share_a_name():
    names = []
    for file in FILES.values():
        names += re.findall(r"^class (\w+)", file.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(names) > 30 and [name for name in names if names.count(name) > 1] == []


def test_the_tests_mirror_the_package():
    packages = {file.parent.name.lstrip("_") for file in (ROOT / "csd").glob("*/__init__.py")}
    assert {file.parent.name for file in (ROOT / "tests").glob("*/test_*.py")} == packages | {"project"}


def test_importing_the_library_loads_neither_matplotlib_nor_jupyter_nor_numba():
    loaded = python("-c", "import csd, csd.comparators, csd.simulation, sys; print(*sys.modules)").stdout.split()
    assert "csd" in loaded and not {
        "numba",
        "matplotlib",
        "IPython",
        "papermill",
        "nbformat",
        "jupyter_client",
        "sphinx",
    } & set(loaded)


def test_the_three_tests_spell_out_the_same_options():
    expected = {
        "alpha": 0.05,
        "q": None,
        "bandwidth": None,
        "rule": "leave-out",
        "ties": "all",
        "method": "default",
        "support": None,
        "cluster": None,
        "weights": None,
        "trend": None,
        "draws": 9_999,
        "seed": None,
    }
    for test in (csd.dominance_test, csd.group_test, csd.rd_test):
        assert {name: inspect.signature(test).parameters[name].default for name in expected} == expected


@pytest.mark.parametrize("test", [csd.dominance_test, csd.group_test, csd.rd_test])
def test_every_option_is_checked_and_an_unknown_one_is_an_error(test):
    parameters = inspect.signature(test).parameters
    required = {name: None for name, parameter in parameters.items() if parameter.default is parameter.empty}
    for name in (field.name for field in dataclasses.fields(Options)):
        with pytest.raises(csd.InputError, match=f"^{name}"):
            test(**required, **{name: "nonsense"})
    with pytest.raises(TypeError, match="bandwith"):
        check_options(bandwith=1)


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    written_as_code = set(re.findall(r"`(\w+)[`(]", page))
    assert {*csd.__all__, *comparators.__all__, *simulation.__all__} - written_as_code == set()
