"""The path for holders of the full SHIW file, on a synthetic file that has nothing to do with the survey."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import csd
from csd._cli import main
from csd.replication.resources import read_text_table
from csd.replication.studies import shiw_full

pytestmark = pytest.mark.slow

CONFIG = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "shiw.md").read_text(encoding="utf-8"), re.DOTALL)[1]


@pytest.fixture
def synthetic(tmp_path, rng):
    frame = pd.DataFrame(
        {
            "my_years": rng.integers(-35, 26, 6000),
            "my_nondurable": rng.random(6000),
            "my_food": rng.random(6000) - 0.05,
            "my_status": rng.choice(["married", "single", "widowed"], 6000),
            "my_wife_years": rng.integers(-9, 9, 6000) * 1.0,
        }
    )
    frame.loc[frame["my_status"] != "married", "my_wife_years"] = np.nan
    frame.to_stata(tmp_path / "synthetic.dta")
    (tmp_path / "synthetic.toml").write_text(CONFIG, encoding="utf-8")
    return frame


def test_every_cell_of_table_1_is_computed_and_judged(synthetic, tmp_path):
    flags = ["--only", "shiw", "--shiw", str(tmp_path / "synthetic.dta"), "--out", str(tmp_path / "out")]
    assert main(["replicate", *flags]) == 1
    for file in (tmp_path / "out").rglob("*.*"):  # nor in the notebook that a page offers for download
        content = file.read_bytes() if file.is_file() else b""
        content += b"".join(map(base64.b64decode, re.findall(rb"ipynb\+json;base64,([^\"]+)", content)))
        assert not re.search(rf"{tmp_path.name}|synthetic\.(dta|toml)".encode(), content), file
    table = read_text_table(tmp_path / "out" / "tables" / "verification.csv").query("exhibit == 'Table 1'")
    assert len(table) == 52 and set(table["verdict"]) <= {"match", "differs"}
    ours = table.set_index(["row", "column"])["reproduced"].astype(float)
    everyone = synthetic.query("my_food > 0 and -30 <= my_years <= 20")
    samples = [
        everyone,
        everyone.query("my_wife_years >= 0"),
        everyone.query("my_wife_years < 0"),
        everyone.query("my_status != 'married'"),
    ]
    assert ours.xs("n", level="column").tolist() == [len(rows) for rows in samples]
    expected = csd.rd_test("my_food", "my_years", cutoff=0, dominant="below", data=samples[2], method="paper")
    assert ours["wife ineligible; food", "ks p-value"] == pytest.approx(100 * expected.pvalue, abs=1e-4)
    assert ours["wife ineligible; food", "ks q"] == expected.points[0].q_y + expected.points[0].q_x


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"my_food"', '"my_fod"', "Did you mean 'my_food'"),
        ('"single men"', '"single man"', "Did you mean 'single men'"),
        ('"widowed"', '"widow"', "Did you mean 'widowed'"),
        ("min = -30", "least = -30", "unknown key 'least'"),
        ("min = -30", "min = 99", "No row meets"),
        ("[columns]", "[columns", "cannot be read"),
        ('running = "my_years"', "", "lacks 'running'"),
    ],
)
def test_a_mistake_in_the_description_is_named(synthetic, tmp_path, old, new, message):
    assert old in CONFIG
    (tmp_path / "synthetic.toml").write_text(CONFIG.replace(old, new), encoding="utf-8")
    with pytest.raises(csd.InputError, match=message):
        shiw_full.load(tmp_path / "synthetic.dta", tmp_path / "synthetic.toml")
