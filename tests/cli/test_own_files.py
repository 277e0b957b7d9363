"""--latex and --plot replace only what csd wrote and nobody changed."""

from xml.etree import ElementTree

import pytest
from PIL import Image

from csd._cli import main

OUTPUTS = [("--latex", "paper.tex"), ("--plot", "fig.pdf"), ("--plot", "fig.PNG"), ("--plot", "fig.svg")]


@pytest.fixture
def command(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table.to_csv("t.csv")
    return ["rd", "t.csv", "--outcome", "w", "--running", "z", "--cutoff", "0", "--dominant", "below"]


@pytest.mark.parametrize(("flag", "name"), OUTPUTS)
def test_only_force_replaces_a_users_file(command, tmp_path, capsys, flag, name):
    def is_refused():
        before = file.read_bytes()
        capsys.readouterr()
        status, printed = main([*command, flag, name]), capsys.readouterr()
        return status == 2 and file.read_bytes() == before and "--force" in printed.err and not printed.out

    file = tmp_path / name
    file.write_bytes(b"my manuscript")
    assert is_refused()
    assert main([*command, flag, name, "--force"]) == 0
    first = file.read_bytes()
    assert main([*command, flag, name, "--q", "20"]) == 0 and file.read_bytes() != first
    file.write_bytes(b"my introduction\n" + file.read_bytes())
    assert is_refused()


def test_a_sealed_picture_is_sound(command, tmp_path):
    for name in ("fig.png", "fig.svg", "fig.pdf"):
        assert main([*command, "--plot", name]) == 0
    with Image.open("fig.png") as picture:
        picture.verify()  # the checksum of every chunk
    assert ElementTree.parse("fig.svg").getroot().tag.endswith("svg")
    pdf = (tmp_path / "fig.pdf").read_bytes()
    assert pdf.endswith(b"%%EOF\n") and pdf[int(pdf.split()[-2]) :].startswith(b"xref")
