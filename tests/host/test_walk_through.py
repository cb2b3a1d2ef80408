"""The commands of docs/commissioning.md, as written."""

import json
import re
import shlex
from datetime import datetime
from pathlib import Path

import pytest

from host_sim import site_file
from portalux.daylight.sun import sun_position
from tests.host.desk import coarse_year  # noqa: F401
from tests.support import ROOT, read_csv
from tools.survey_picture import HEIGHT, MOUTH_HEIGHT_M, PARTS, WIDTH, portal

PAGE = (ROOT / "docs/commissioning.md").read_text(encoding="utf-8")
NEEDS_A_BOARD = ("flash", "bench-test", "console", "pull")


def bring_files():
    """What the engineer brings, and what the page in the browser saves."""
    portal().save("east.jpg")
    shapes = [{"label": label, "points": points} for label, _, points in PARTS]
    ours = {"format": 1, "mouth_height_m": MOUTH_HEIGHT_M, "surfaces": {}}
    outlines = {"shapes": shapes, "imageWidth": WIDTH, "imageHeight": HEIGHT, "portalux": ours}
    outlines["imagePath"] = "east.jpg"
    Path("east.json").write_text(json.dumps(outlines))
    profile = [{"A": azimuth, "H_hor": 3} for azimuth in range(-180, 181, 45)]
    Path("pvgis.json").write_text(json.dumps({"outputs": {"horizon_profile": profile}}))


def pull_a_journal(portalux, folder):
    """Two simulated days, with a meter that finds the portal a fifth brighter."""
    portalux("simulate", "east.toml", "--from", "2027-06-01", "--to", "2027-06-02", "--csv", "days.csv")
    rows = [f"{row['time']},{row['lux']},{1.2 * float(row['l20'])}\n" for row in read_csv("days.csv")[::10]]
    Path(folder).mkdir()  # as `pull` does, it refuses one that is there
    Path(folder, "journal.csv").write_text("time,lux,l20\n" + "".join(rows))


@pytest.mark.usefixtures("coarse_year")
@pytest.mark.parametrize("place", ["Sydney", pytest.param("Nairobi", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_steps_work_as_written(portalux, place):
    text = PAGE.replace("2027-12-31", "2027-01-01")  # a day is as right as a year
    if place == "Nairobi":
        place_words, zone_words = re.search(r"for Nairobi they are\s+`(.*)` and `(.*)`", PAGE).groups()
        text = text.replace("--lat -33.87 --lon 151.21", place_words).replace("--timezone Australia/Sydney", zone_words)
    bring_files()
    for command in map(shlex.split, re.findall(r"^portalux (.*)", text, re.M)):
        if command[0] == "pull":
            pull_a_journal(portalux, [*command, "pulled"][1])
        extra = ["--help"] if command[0] in NEEDS_A_BOARD else ["--csv", "fault.csv"] if "--fault" in command else []
        outcome = portalux(*command, *extra)
        assert outcome.code == 0, (command, outcome.err)
        if command[0] in ("survey", "check", "simulate") and not Path("pulled").exists():
            assert outcome.err == "", command

    fit, proof = (Path(name).read_text(encoding="utf-8") for name in ("fit.html", "proof.html"))
    assert '"name":"Fitted"' in fit and '"name":"As described"' in fit and "nough light" in proof
    assert "The outlines are those of east.json" in Path("sheet.html").read_text(encoding="utf-8")
    site = site_file.load(Path("east.toml")).site
    assert site["model"]["scene_measured"] and round(site["location"]["longitude"]) == (
        151 if place == "Sydney" else 37
    )
    dead = [datetime.fromisoformat(row["time"]) for row in read_csv("fault.csv") if not row["lux"]]
    assert len(dead) == 120
    assert all(sun_position(int(moment.timestamp()), *site_file.place(site)).elevation > 20 for moment in dead)
