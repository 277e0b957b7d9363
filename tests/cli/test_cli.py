import json

import pytest
from conftest import python

import csd
from csd._cli import main


@pytest.fixture
def command(table, tmp_path):
    table.to_csv(tmp_path / "t.csv", index=False)
    return [
        "rd",
        str(tmp_path / "t.csv"),
        *["--outcome", "w", "--running", "z", "--cutoff", "-0.1", "--dominant", "below"],
    ]


def test_json_is_the_results_dict(command, table, capsys):
    assert (
        main(
            [
                *command,
                *[
                    "--json",
                    "--sensitivity",
                    "--alpha",
                    "0.1",
                    "--q",
                    "20",
                    "30",
                    "--ties",
                    "random",
                    "--seed",
                    "4",
                    "--at-cutoff",
                    "below",
                ],
            ]
        )
        == 0
    )
    options = {"alpha": 0.1, "q": (20, 30), "ties": "random", "seed": 4, "at_cutoff": "below"}
    result = csd.rd_test("w", "z", cutoff=-0.1, dominant="below", data=table, **options)
    assert json.loads(capsys.readouterr().out) == result.to_dict() | {"sensitivity": result.sensitivity().to_dict()}


def test_groups_prints_the_summary_and_draws(command, table, tmp_path, capsys):
    flags = [
        "--outcome",
        "w",
        "--covariate",
        "z",
        "--group",
        "g",
        "--dominant",
        "small",
        "--at",
        "median",
        "q0.1",
        "0.01",
        "--rule",
        "full",
        "--plot",
    ]
    assert main(["groups", command[1], *flags, str(tmp_path / "p.png")]) == 0
    result = csd.group_test(
        "w", "z", "g", dominant="small", at=["median", csd.Quantile(0.1), 0.01], rule="full", data=table
    )
    assert capsys.readouterr() == (result.summary().replace("lower q=", "lower --q") + "\n", "")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--alpha", "5"], "between 0 and 1"),
        (["--cutoff", "zero"], "finite number"),
        (["--plot", "nowhere/p.png"], "folder that exists"),
        (["--encoding", "klingon"], "another --encoding"),
        (["--q", "1", "2", "3"], "pair"),
    ],
)
def test_bad_flags(command, capsys, flags, message):
    assert main([*command, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_missing_file_gives_no_traceback(command):
    run = python("-m", "csd", "rd", "absent.csv", *command[2:])
    assert run.returncode == 2 and "Cannot open 'absent.csv'" in run.stderr and "Traceback" not in run.stderr


def test_an_ascii_terminal(command, table):
    table.replace("large", "très").to_csv(command[1])
    flags = ["--outcome", "w", "--covariate", "z", "--group", "g", "--dominant", "small", "--at", "0"]
    run = python("-m", "csd", "groups", command[1], *flags, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert run.returncode == 0 and r"tr\xe8s" in run.stdout
