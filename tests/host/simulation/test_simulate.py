import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import read_csv, write_site

HOSTILE = '=cmd|"</script><img src=x onerror=alert(1)>;=1+1,%{x}'


def test_with_no_arguments_it_runs_a_synthetic_day_the_same_each_time(portalux):
    first, second = portalux("simulate", "--csv", "a.csv"), portalux("simulate", "--csv", "b.csv")
    assert (first.code, second.code, first.err) == (0, 0, "") and "synthetic" in first.out
    rows = read_csv("a.csv")
    assert rows == read_csv("b.csv") and len(rows) == 1440
    assert list(rows[0])[:9] == ["time", "lux", "clear_lux", "cloud", "sky", "l20", "mode", "alarms", "duty_threshold"]
    assert {row["cloud"] for row in rows} == {"", "0", "1"}


def test_empty_cells_meters_and_gaps(portalux):
    Path("log.csv").write_text(
        "time,lux,l20\n2026-06-21T11:00:00Z,100000,3500\n2026-06-21T11:01:00Z,,3500\n"
        "2026-06-21T11:02:00Z,,\n2026-07-30T11:00:00Z,10000,400\n"
    )
    outcome = portalux("simulate", write_site(), "--log", "log.csv", "--csv", "out.csv")
    rows = read_csv("out.csv")
    assert [(row["mode"], row["alarms"]) for row in rows] == [
        ("meter", ""),
        ("meter", "lux_missing"),
        ("model", "lux_missing meter_fault"),
        ("meter", ""),
    ]
    assert float(rows[3]["duty_threshold"]) == pytest.approx(0.102) and "4 min in 4 rows" in outcome.out


def test_a_flat_top_at_a_chips_ceiling_is_saturation(portalux):
    Path("log.csv").write_text("time,lux\n" + "".join(f"2026-06-21T11:{minute:02}:00Z,54612\n" for minute in range(30)))
    portalux("simulate", write_site(), "--log", "log.csv", "--csv", "out.csv")
    assert {(row["alarms"], row["cloud"], row["duty_threshold"]) for row in read_csv("out.csv")} == {
        ("lux_saturated", "", "1")
    }


def test_an_injected_fault_keeps_to_its_hours(portalux):
    portalux(
        "simulate",
        "--from",
        "2027-03-01",
        "--to",
        "2027-03-02",
        "--fault",
        "dead@10:00-12:00",
        "--timezone",
        "+01:00",
        "--csv",
        "out.csv",
    )
    dead = [row["time"] for row in read_csv("out.csv") if not row["lux"]]
    assert (len(dead), dead[0], dead[-1]) == (240, "2027-03-01T09:00:00Z", "2027-03-02T10:59:00Z")


@pytest.mark.parametrize(
    ("kind", "alarm"),
    [
        ("frozen", "lux_frozen"),
        ("covered", "lux_covered"),
        ("zero", "lux_zero"),
        ("absurd", "lux_absurd"),
        ("saturated", "lux_saturated"),
        ("clock-invalid", "clock_invalid"),
        ("clock-wrong", "clock_wrong"),
        ("meter-dead", "meter_fault"),
        ("fire", "fire"),
    ],
)
@pytest.mark.slow
def test_each_injected_fault_raises_its_alarm(portalux, kind, alarm):
    assert re.search(
        f"Alarms .*: {alarm} [^,]*\n", portalux("simulate", "--fault", f"{kind}@2026-06-21T10:00/2026-06-21T12:00").out
    )


def test_energy_adds_up(portalux):
    write_site(output=[{"name": "a", "zone": "threshold", "full_cd_m2": 240, "power_kw": 50}], portal={"k": 0.06})
    rows = (f"2026-06-21T11:{m:02}:00Z,{40000 - 1600 * (m % 2)},{1200 - 48 * (m % 2)}\n" for m in range(60))
    Path("log.csv").write_text("time,lux,l20\n" + "".join(rows))  # the hold hides the dips
    out = portalux("simulate", "site.toml", "--log", "log.csv").out
    # 72 cd/m² of 240 with the meter's 2 % margin; the 50 % stage; everything.
    assert all(f"{kwh} kWh" in out for kwh in (15.3, 25, 50)) and "estimated" not in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("nowhere.toml",), ("nowhere.toml",)),
        (("site.toml", "--log", "nowhere.csv"), ("nowhere.csv",)),
        (("site.toml", "--log", "."), ("ordinary file",)),
        (("site.toml", "--log", "bad.csv"), ("bad.csv", "line 3")),
        (("site.toml", "--report", "no/folder.html"), ("no/folder.html",)),
        (("site.toml", "--report", "site.toml"), ("overwritten",)),
        (("--fault", "dead@noon"), ("--fault", "10:00-12:00")),
        (("--fault", "gremlins"), ("dead, frozen",)),
        (("--from", "2027-02-01", "--to", "2027-01-01"), ("--to",)),
        (("--timezone", "Mars/Olympus"), ("--timezone",)),
        (("--efficacy", "m2"), ("m1, constant",)),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(portalux, arguments, words):
    write_site()
    Path("bad.csv").write_text("time,lux\n2026-06-21T11:00:00Z,1\nlater,2\n")
    Path("out.csv").write_text("earlier result")
    assert portalux("simulate", *arguments, "--csv", "out.csv").refused(*words)
    assert Path("out.csv").read_text() == "earlier result" and sorted(os.listdir()) == [
        "bad.csv",
        "out.csv",
        "site.toml",
    ]


def test_names_stay_text_in_a_spreadsheet(portalux):
    portalux(
        "simulate", write_site(output=[{"name": HOSTILE, "zone": "threshold", "full_cd_m2": 240}]), "--csv", "out.csv"
    )
    assert list(read_csv("out.csv")[0])[-2] == "duty_" + HOSTILE


def rendered(path, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    quiet = (
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    )
    options = ["--headless", *quiet, *["--no-sandbox"] * (os.geteuid() == 0), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        [browser, *options, "--enable-logging=stderr", "--dump-dom", path.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "Uncaught" not in done.stderr
    return re.sub(r"<script.*?</script>", "", done.stdout, flags=re.S)


def test_a_long_report_is_small_and_draws_in_a_browser_with_names_as_text(portalux, tmp_path):
    outputs = [{"name": HOSTILE + str(number), "zone": "threshold", "full_cd_m2": 30} for number in range(8)]
    write_site(name=HOSTILE, output=outputs)
    # Eighteen days of minutes are about as many rows as a page keeps, so a year is no larger but for its heat map.
    portalux(
        "simulate",
        "site.toml",
        "--from",
        "2027-01-01",
        "--to",
        "2027-01-18",
        "--fault",
        "dead@10:00-10:30",
        "--report",
        "out.html",
    )
    assert 5e6 < (tmp_path / "out.html").stat().st_size < 10e6
    page = rendered(tmp_path / "out.html", tmp_path)
    assert page.count('class="chart js-plotly-plot"') == 5 and "<img" not in page.replace("<image", "")
    assert all(
        text in page
        for text in ("75-hour level", "Time in each mode", "lux_missing", "synthetic", "&lt;/script&gt;&lt;img")
    )
    assert not re.search(r'(src|href)="http', page)


@pytest.mark.slow
def test_its_own_csv_replays_with_no_meter_and_an_idle_fault_is_mentioned(portalux):
    portalux("simulate", write_site(), "--csv", "first.csv")
    outcome = portalux(
        "simulate", "site.toml", "--log", "first.csv", "--csv", "second.csv", "--fault", "dead@2001-01-01/2001-01-02"
    )
    assert read_csv("second.csv") == read_csv("first.csv") and "never came" in outcome.err
