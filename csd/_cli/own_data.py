"""csd rd and csd groups: a study of a user's file."""

import argparse
import shlex
import sys
import warnings
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import pyarrow as pa

from csd import CSDWarning, DominanceResult, InputError, group_test, rd_test
from csd._cli import flags, reading
from csd._cli.own_files import OwnFile
from csd._cli.study import EXTRAS, Study, Tests, failures
from csd._errors import speaking_to_shell
from csd._input.options import Options, check_options
from csd._names import number_or_text
from csd._results.base import Result


def add_commands(commands: Any) -> None:
    """Add the two commands to the parser."""
    rd, groups = flags.add_parsers(commands)
    rd.set_defaults(run=_run, test=rd_test, load=reading.at_cutoff)
    groups.set_defaults(run=_run, test=group_test, load=reading.in_groups)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that are no columns. Each has a flag of its own name."""
    options = {field.name: getattr(args, field.name) for field in fields(Options)}
    options["bandwidth"] = [number_or_text(text) for text in args.bandwidth] or None
    for name in ("q", "bandwidth"):
        if options[name] is not None and len(options[name]) == 1:
            (options[name],) = options[name]
    return options


def _tests(
    test: Callable[..., DominanceResult], data: reading.Data, names: list[str], arguments: dict[str, Any]
) -> Tests:
    """Test each column in each subgroup. A test that fails gives its error."""
    tests: Tests = {}
    for name in dict.fromkeys(names):
        for subgroup, rows in data.subgroups.items():
            title = f"{name} ({subgroup})" if subgroup else name
            outcome = data.outcomes[name]
            if isinstance(outcome, InputError):
                tests[title] = outcome
                continue
            given = {key: each.iloc[rows] if hasattr(each, "iloc") else each for key, each in arguments.items()}
            try:
                tests[title] = test(outcome.iloc[rows], **given)
            except InputError as error:
                tests[title] = error
    return tests


def _extra(args: argparse.Namespace, result: DominanceResult, name: str) -> Result:
    options: dict[str, Any] = {}
    if name == "quantile_effects" and args.quantiles:
        options["quantiles"] = [number_or_text(text) for text in args.quantiles]
    if name == "breakdown":
        options["seed"] = args.seed
    return getattr(result, name)(**options)


def _variants(args: argparse.Namespace, baseline: Tests) -> list[Tests]:
    """Return the tests of the baseline, and those with each variant's flags added to the command's own."""
    named = "{name}" if len(baseline) == 1 else "{title} ({name})"
    variants = [{named.format(title=title, name="baseline"): test for title, test in baseline.items()}]
    for words in dict.fromkeys(args.also):
        name = words.replace("--", "")
        try:
            variant = args.with_flags(shlex.split(words))
            if (variant.outcome, variant.by) != (args.outcome, args.by):
                raise InputError(
                    "A variant keeps the command's outcomes and subgroups. Leave --outcome and --by out of it."
                )
            data = variant.load(variant)
        except ValueError as error:  # an InputError, or a quote that is not closed
            variants.append({name: InputError(str(error))})
            continue
        tests = _tests(args.test, data, variant.outcome, data.arguments | _options(variant))
        variants.append({named.format(title=title, name=name): test for title, test in tests.items()})
    return variants


def _study(args: argparse.Namespace) -> Study:
    """Make all that was asked for. If one part is refused, the rest still stands."""
    options = _options(args)
    check_options(**options)
    data, study = args.load(args), Study()
    pa.default_memory_pool().release_unused()  # which held the file's text
    arguments = data.arguments | options
    tests = _tests(args.test, data, args.outcome, arguments)
    study.tests = {title: test for title, test in tests.items() if isinstance(test, DominanceResult)}
    if not study.tests:
        raise failures(tests, named=bool(args.by))[0]
    if len(tests) > 1 or args.by:
        study.add_table("table", tests)
    if args.balance:
        of_outcomes = ("treatment", "support", "covariates")
        for_covariates = {key: value for key, value in arguments.items() if key not in of_outcomes}
        study.add_table("balance", _tests(args.test, data, args.balance, for_covariates))
    if args.also:
        study.add_table("robustness", *_variants(args, tests))
    for title, result in study.tests.items():
        study.extras[title] = {}
        for name in EXTRAS:
            try:
                if getattr(args, name, False):
                    study.extras[title][name] = _extra(args, result, name)
            except InputError as error:
                study.refusals.append(error)
    return study


@speaking_to_shell()
def _run(args: argparse.Namespace) -> int:
    plot = args.plot and OwnFile("--plot", args.plot, args.force)
    latex = args.latex and OwnFile("--latex", args.latex, args.force)
    if args.quantiles:
        args.quantile_effects = True
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CSDWarning)
        study = _study(args)
    output = study.to_json() if args.json else study.to_text()
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if args.json or not (message in output or message in study.notes):
            print(f"csd: warning: {message}", file=sys.stderr)
    print(output, flush=True)
    if latex:
        study.save_latex(latex, args.digits)
    if plot:
        study.save_plot(plot)
    for message in dict.fromkeys(map(str, study.refusals)):
        print(f"csd: error: {message}", file=sys.stderr)
    return 2 if study.refusals else 0
