"""Logs as people have them."""

import gzip
from datetime import UTC, datetime, timedelta
from math import isnan
from pathlib import Path
from zoneinfo import ZoneInfo

import pvlib
import pytest

from host_sim import text_file
from host_sim.errors import InputError
from tests.support import at, read_csv, write_site

TIMES = [at(2023, 9, 17, 10), at(2023, 9, 17, 10, 1), at(2023, 9, 17, 13, 2)]
LUX = [52000.5, 1234.0, 0.25]
CLEAN = "time,lux\n2023-09-17T10:00:00Z,52000.5\n2023-09-17T10:01:00Z,1234\n2023-09-17T13:02:00Z,0.25\n"


def rows(heading, *stamps, numbers=("52000.5", "1234", "0.25"), delimiter=","):
    return "\n".join([heading, *(f"{stamp}{delimiter}{number}" for stamp, number in zip(stamps, numbers))])


ISO = ("2023-09-17T10:00:00Z", "2023-09-17T10:01:00Z", "2023-09-17T13:02:00Z")
SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": ("Meßstelle Süd, 20 °C\n" + CLEAN.replace("lux", "Beleuchtungsstärke")).encode("cp1252"),
    "cyrillic title": ("Освещённость у портала\n" + CLEAN).encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": rows("time,lux", *ISO, numbers=('"52000,5"', "1234", '"0,25"')),
    "thousands": rows("time;lux", *ISO, numbers=("52.000,5", "1.234", "0,25"), delimiter=";"),
    "titles": "Logger 7, north portal\nsep=,\nStart,2023-09-17 10:00\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "capitals and spaces": CLEAN.replace("time,lux", " TIME , Lux ").replace("Z,", "Z , "),
    "klx": rows("Time,Lux (klx)", *ISO, numbers=("52.0005", "1.234", "0.00025")),
    "klx in the name": rows("timestamp,illuminance_klx", *ISO, numbers=("52.0005", "1.234", "0.00025")),
    "a row of units": rows("Time,E\nUTC,klx", *(stamp[:-1] for stamp in ISO), numbers=("52.0005", "1.234", "0.00025")),
    "extra columns": rows("id,time,lux,note", *(f"7,{stamp}" for stamp in ISO)),
    "offsets": rows(
        "time,lux", "2023-09-17T12:00:00+02:00", "2023-09-17 06:31:00-0330", "2023-09-17T13:02:00.250+00:00"
    ),
    "zone in the heading": rows("Time (UTC+2),lux", "2023-09-17 12:00", "2023-09-17 12:01", "2023-09-17 15:02"),
    "unix": rows("epoch,lux", *TIMES),
    "unix milliseconds": rows("time,lux", *(1000 * moment for moment in TIMES)),
    "foot-candles": rows("time,light\nUTC,foot-candles", *ISO, numbers=[lux / 10.7639 for lux in LUX]),
    "a unit in each row": rows("time,Light,Unit", *ISO, numbers=("52.0005,kLUX", "1234,LUX", "0.25,LUX")),
    "a spaced offset": rows("Time (UTC − 5),lux", "2023-09-17 05:00", "2023-09-17 05:01", "2023-09-17 08:02"),
    "a note of two lines": rows("time,lux,note", *ISO, numbers=('52000.5,"wiped\nthe dome"', "1234", "0.25")),
    "duplicates": CLEAN + CLEAN.split("\n", 1)[1],
    "joined files": CLEAN + CLEAN,
    "unsorted": "time,lux\n" + "\n".join(CLEAN.splitlines()[:0:-1]),
}
IN_BERLIN = {
    "day first": rows("Datum;Lux", "17.09.2023 12:00", "17.09.2023 12:01", "17.09.2023 15:02", delimiter=";"),
    "two-digit years": rows("time,lux", "17.09.23 12:00", "17.09.23 12:01", "17.09.23 15:02"),
    "month first": rows("time,lux", "9/17/2023 12:00 PM", "9/17/2023 12:01:00 pm", "9/17/2023 3:02 PM"),
    "month names": rows("time,lux", "17-Sep-2023 12:00", "17 September 2023 12:01", '"Sep 17, 2023 15:02"'),
    "two columns": rows("Date,Time,Lux", "17/09/2023,12:00:00", "17/09/2023,12:01:00", "17/09/2023,15:02:00"),
    "time before date": rows("Time,Date,Lux", "12:00,2023-09-17", "12:01,2023-09-17", "15:02,2023-09-17"),
    "AM and PM apart": rows("Date,Time,AM/PM,Lux", "9/17/2023,12:00,PM", "9/17/2023,12:01,PM", "9/17/2023,3:02,PM"),
    "spreadsheet days": rows("time,lux", "45186.5", "45186.500694", "45186.626389"),
}


@pytest.mark.parametrize("name", [*SAME, *IN_BERLIN])
def test_gives_the_same_as_a_clean_file(read, name):
    log = read(SAME[name]) if name in SAME else read(IN_BERLIN[name], "europe/berlin")
    assert list(log.times) == TIMES and list(log.columns["lux"]) == pytest.approx(LUX)
    assert read.warnings == []


@pytest.mark.parametrize("marker", ["", "NA", "n/a", "NaN", "null", "-", "#N/A", "-999", "-9999.0", "999999"])
def test_markers_for_missing_values(read, marker):
    assert isnan(read(CLEAN.replace("1234", marker)).columns["lux"][1])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("Z", ""), ("line 2", "--timezone")),
        ("time,lux\n03/04/2023 10:00Z,5\n04/04/2023 10:00Z,6", ("line 2", "03/04/2023", "--date-order")),
        ("time,lux\n23/09/07 10:00Z,5", ("--date-order",)),
        ("time,lux\n13/04/2023 10:00Z,5\n04/14/2023 10:00Z,6", ("line 3", "dmy")),
        (rows("time;lux", *ISO, numbers=("52,000", "1,234", "7"), delimiter=";"), ("line 2", "52,000", "--decimal")),
        (rows("time;lux", *ISO, numbers=("52,5", "1.5", "7"), delimiter=";"), ("line 3", "not a number")),
        (CLEAN.replace("0.25", "0,25"), ("line 4", "decimal commas")),
        (CLEAN.replace("1234", "bright"), ("line 3", "'bright'")),
        (CLEAN.replace("1234", "1_234"), ("line 3",)),
        (CLEAN.replace("T13", "T25"), ("line 4",)),
        (CLEAN.replace("2023", "2123"), ("2099",)),
        (CLEAN.replace("lux", "channel 3"), ("'channel 3'", "--column")),
        (CLEAN.replace("lux", "lux,light"), ("'lux', 'light'", "--column")),
        (CLEAN.replace("lux", "lux (x100)"), ("unit", "--column")),
        (CLEAN.replace("lux", "GHI (Wh/m2)"), ("unit",)),
        (rows("time,lux,note", *ISO, numbers=('1,"wiped', "2", "3")), ("line 2", "quote")),
        ("Date (UTC),Row,Lux\n2023-09-17,10,5\n2023-09-17,11,6", ("no time of day",)),
        (rows("time,light\nUTC,mV", *ISO), ("unit",)),
        (rows("time,Pyrano", *ISO), ("ghi=NAME",)),
        ("Time (UTC+5.5),lux\n2023-09-17 10:00,5", ("UTC+5.5", "--timezone")),
        ("time,lux\n", ("no table",)),
        (b"PK\x03\x04....", ("save it as CSV",)),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], ("cut short",)),
        (gzip.compress(b"1" * 10**6, mtime=0), ("line is longer",)),
    ],
)
def test_is_refused_with_the_cause_and_the_cure(read, content, words):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert all(word in str(refusal.value) for word in ("log.csv", *words))


def test_options_settle_what_is_ambiguous(read):
    text = "time;A;B\n03/04/2023 10:00;1;52,000"
    log = read(text, "-03:30", columns=["b"], date_order="mdy", decimal_mark=".")
    assert (log.times[0], log.columns["lux"][0]) == (at(2023, 3, 4, 13, 30), 52000)
    log = read(text, "UTC", columns=["ghi=B"], date_order="dmy", decimal_mark=",")
    assert (log.times[0], log.columns["ghi"][0]) == (at(2023, 4, 3, 10), 52)


def test_an_option_outranks_the_convention_for_dots_but_not_a_columns_unit(read):
    assert read("time,lux\n23.06.21 10:00,5", "UTC", date_order="ymd").times[0] == at(2023, 6, 21, 10)
    with pytest.raises(InputError, match="is irradiance"):
        read(rows("time,Solar (W/m2)", *ISO), columns=["Solar"])


def test_running_on_through_midnight_settles_the_date_order_aloud(read):
    assert read("time,lux\n03/04/2023 23:59,0\n03/05/2023 00:00,0", "UTC").times[0] == at(2023, 3, 4, 23, 59)
    assert "mdy" in read.warnings[0]


@pytest.mark.parametrize("day", [(2023, 3, 26), (2023, 10, 29)])
@pytest.mark.parametrize("minutes", [10, 60])
def test_daylight_saving(read, day, minutes):
    moments = [datetime(*day, tzinfo=UTC) + timedelta(minutes=minute) for minute in range(-180, 240, minutes)]
    text = "time,lux\n" + "".join(
        f"{moment.astimezone(ZoneInfo('Europe/Berlin')):%Y-%m-%d %H:%M},1\n" for moment in moments
    )
    assert list(read(text, "Europe/Berlin").times) == [moment.timestamp() for moment in moments]


def test_a_time_that_daylight_saving_skips_shows_a_fixed_offset(read):
    with pytest.raises(InputError, match="fixed offset"):
        read("time,lux\n2023-03-26 02:30,1", "Europe/Berlin")


def test_of_two_values_for_one_time_the_brighter_is_used_aloud(read):
    assert read(CLEAN + "2023-09-17T10:01:00Z,9000").columns["lux"][1] == 9000 and "brighter" in read.warnings[0]


def test_limits(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1,2\n" * 10**6))
    with pytest.raises(InputError, match="larger than the limit of 2 MB"):
        text_file.survey(tmp_path / "big.gz", 2 * 10**6, 10**7)
    with pytest.raises(InputError, match="1,000 lines"):
        text_file.survey(tmp_path / "big.gz", 10**9, 1000)


def test_irradiance_on_a_tilted_sensor_agrees_with_pvlib(portalux):
    write_site(lux={"tilt": 40, "azimuth": 120})
    Path("log.csv").write_text("time,GHI (W/m²),DNI,DHI\n2026-06-21T08:00Z,690,850,110\n", encoding="utf-8")
    sun = pvlib.solarposition.get_solarposition(datetime(2026, 6, 21, 8, tzinfo=UTC), 46, 9).iloc[0]
    plane = pvlib.irradiance.get_total_irradiance(
        40, 120, sun.zenith, sun.azimuth, 850, 690, 110, 1322, albedo=0.15, model="perez"
    )
    for model, efficacy in (("m1", 113.2), ("constant", 111.4)):
        assert portalux("simulate", "site.toml", "--log", "log.csv", "--csv", "out.csv", "--efficacy", model).code == 0
        assert float(read_csv("out.csv")[0]["lux"]) == pytest.approx(efficacy * plane["poa_global"], rel=0.02)


@pytest.mark.parametrize("name", ["703165TY.csv", "723170TYA.CSV"])
@pytest.mark.slow
def test_pvlibs_tmy3_files(portalux, name):
    path = Path(pvlib.__file__).parent / "data" / name
    hours, place = pvlib.iotools.read_tmy3(path, coerce_year=2023)
    write_site(location={"latitude": place["latitude"], "longitude": place["longitude"]})
    outcome = portalux("simulate", "site.toml", "--log", path, "--csv", "out.csv")
    result = {row["time"]: row for row in read_csv("out.csv")}
    assert len(result) > 8740 and "A year" in outcome.out
    brightest = (hours.ghi.idxmax() - timedelta(minutes=30)).astimezone(UTC)
    assert float(result[f"{brightest:%Y-%m-%dT%H:%M:%SZ}"]["lux"]) == pytest.approx(112 * hours.ghi.max(), rel=0.02)
    assert sum(bool(row["alarms"]) for row in result.values()) < 0.005 * len(result)
