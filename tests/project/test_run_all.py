"""The lock file, and the script that installs from it."""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
from conftest import ROOT
from packaging.requirements import Requirement

import run_all


def test_the_lock_pins_every_dependency_and_names_no_address():
    lines = run_all.LOCK.read_text(encoding="utf-8").splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]*)?", line) for line in lines)
    for system in ("linux x86_64", "win32 AMD64", "darwin arm64", "darwin x86_64"):
        machine = dict(zip(("sys_platform", "platform_machine"), system.split(), strict=True))
        pins, needs = (
            [each for each in map(Requirement, texts) if not each.marker or each.marker.evaluate(machine)]
            for texts in (lines, run_all.requirements(["--test"]))
        )
        for wanted in needs:
            (pin,) = [pin for pin in pins if pin.name == wanted.name]
            assert wanted.specifier.contains(str(pin.specifier).removeprefix("==")), (wanted, system)
    assert "-r requirements.lock" in (ROOT / "environment.yml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("pins", "wanted", "locked"),
    [
        (f"pytest=={version('pytest')}\npluggy=={version('pluggy')}", ["pytest"], True),
        ("pytest==0.1", ["pytest"], False),
        ("pluggy==0.1", ["pytest"], False),  # pytest needs it
        ("absent==1\nnumpy==0.1", ["pytest"], True),  # but not these
        ("absent==1", ["absent"], False),
        ("pytest==0.1 ; python_version < '3'", ["pytest", "absent ; python_version < '3'"], True),
        ("psutil==0.1", ["pytest-xdist"], True),
        ("psutil==0.1", ["pytest-xdist[psutil]"], False),
    ],
)
def test_run_all_recognises_the_locked_versions(tmp_path, monkeypatch, pins, wanted, locked):
    (tmp_path / "lock").write_text(pins + "\n", encoding="utf-8")
    monkeypatch.setattr(run_all, "LOCK", tmp_path / "lock")
    assert run_all.is_locked(sys.executable, wanted) == locked


@pytest.fixture
def commands(monkeypatch):
    """What run_all.py would run on a new machine. A command that holds a word from `failing` fails."""

    def record(arguments, failing=()):
        ran = []

        def run(command, **options):
            ran.append(list(map(str, command)))
            return subprocess.CompletedProcess(command, any(word in ran[-1] for word in failing))

        monkeypatch.setattr(run_all, "is_locked", lambda *_: False)
        monkeypatch.setattr(run_all, "VENV", ROOT / "absent")
        monkeypatch.setattr(run_all.subprocess, "run", run)
        return run_all.main(arguments), ran

    return record


@pytest.mark.parametrize(
    ("arguments", "extras"),
    [
        ([], []),
        (["--seed", "2", "--shiw", "scheduler"], []),
        (["--scheduler", "address"], ["distributed"]),
        (["--sched=address"], ["distributed"]),
        (["--test"], ["distributed", "pytest"]),
    ],
)
def test_a_command_installs_only_what_it_needs_and_from_the_lock(commands, arguments, extras):
    status, (_, install, *_) = commands(arguments)
    assert status == 0 and install[install.index("--constraint") + 1] == str(run_all.LOCK)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert set(project["dependencies"]) <= set(install)
    assert [name for name in ("distributed", "pytest") if any(word.startswith(name) for word in install)] == extras


def test_a_failed_check_fails_the_script(commands):
    assert commands(["--test"], failing=["--nbval"])[0] == 1


@pytest.mark.parametrize(
    ("platform", "remedy"), [("win-arm64", "x86-64 build of Python"), ("linux-ppc64le", "pip install .")]
)
def test_a_platform_without_wheels_is_named_with_a_way_out(commands, monkeypatch, platform, remedy):
    monkeypatch.setattr(run_all.sysconfig, "get_platform", lambda: platform)
    with pytest.raises(SystemExit) as stopped:
        commands([], failing=["--only-binary=:all:"])
    assert all(text in str(stopped.value) for text in (platform, remedy, "macOS 12 or later on Intel"))


def test_the_docs_name_the_same_platforms():
    page = (ROOT / "docs" / "installation.md").read_text(encoding="utf-8")
    named = re.findall(r"^\| (.+?) \| 3\.11 to 3\.(\d+) \|", page, re.MULTILINE)
    assert named == [(name, str(newest)) for name, newest in run_all.PLATFORMS.values()]
