"""`calibrate` and `compare`, on logs from pvlib with haze, cloud, cosine error and noise."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from host_sim import site_file
from host_sim.calibration import calibrate, proposal
from host_sim.calibration.twilight import clock_from_twilight, judge_clock
from tests.support import write_site
from tools.fits import calibration_trials as trials
from tools.fits.realistic_logs import Truth, lux_log

FIGURES = ("factor", "tilt", "azimuth", "clock_ahead_minutes")
HOUR = pd.Timedelta(hours=1)


@cache
def _logged(**truth):
    return lux_log(Truth(**{"days": 6, "interval_s": 600, "cloudy_share": 0.25} | truth))


def logged(**truth):
    return _logged(**truth).copy()


@pytest.fixture
def run(portalux):
    """The figures as JSON, the words beside them, and the `[lux]` keys that `--write` changes."""

    def calibrated(log, **site):
        log.to_csv("log.csv", index=False)
        outcome = portalux("calibrate", write_site(**site), "--log", "log.csv", "--json", "--write", "new.toml")
        assert outcome.code == 0, outcome.err
        old, new = (site_file.load(Path(name)).site["lux"] for name in ("site.toml", "new.toml"))
        return json.loads(outcome.out), outcome.err, {key: new[key] for key in new if new[key] != old[key]}

    return calibrated


def clock(log):
    return judge_clock(trials.as_log(log), 46, 9)


def test_planted_errors_are_found_within_their_doubts(run):
    found, words, written = run(
        logged(tilt=30, azimuth=150, reads=0.75, ahead_s=3600), lux={"tilt": 10, "azimuth": 180}
    )
    doubts = [found[key] for key in ("factor_doubt", "tilt_doubt", "azimuth_doubt", "clock_doubt_minutes")]
    for key, truth, doubt, most in zip(FIGURES, (1 / 0.75, 30, 150, 60), doubts, (0.3, 15, 15, 5)):
        assert abs(found[key] - truth) <= doubt <= most
    assert written == pytest.approx({"calibration": 1.33, "tilt": 30, "azimuth": 150}, rel=0.15)
    assert found["after"]["rrmse"] < found["before"]["rrmse"] / 5 and "then set the clock" in words


@pytest.mark.parametrize(
    "truth",
    [
        {},
        {"turbidity": 5},
        {"turbidity": 2.2, "cosine_loss": 0},
        {"first_day": "2027-12-10", "latitude": 39, "cosine_loss": 0.1},  # just like a lean to the north
        {"altitude_m": 2500, "turbidity": 2.2},
        {"latitude": -34, "longitude": 151, "night_lux": 30},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_true_sensor_is_left_alone_in_any_air(run, truth):
    place = {key: getattr(Truth(**truth), key) for key in ("latitude", "longitude", "altitude_m")}
    found, words, written = run(logged(**truth), location=place)
    assert written == {} and not found["objections"] and "set the clock" not in words
    assert abs(found["factor"] - 1) <= found["factor_doubt"] and abs(found["clock_ahead_minutes"]) < 3
    assert found["azimuth"] is None and found["azimuth_doubt"] is None


def test_a_steep_sensor_typed_as_level_is_found(run):
    assert run(logged(tilt=30, azimuth=90))[2] == pytest.approx({"tilt": 30, "azimuth": 90}, abs=8)


def test_a_lower_calibration_is_said_to_dim_the_lamps(run):
    _, words, written = run(logged(reads=1.45))
    assert written == pytest.approx({"calibration": 1 / 1.45}, rel=0.08) and "lower, which dims the lamps" in words


def test_an_equinox_cannot_tell_the_tilt_and_invents_no_clock_error(run):
    found, words, written = run(logged(first_day="2027-09-20", interval_s=1200, cosine_loss=0.1))
    assert found["tilt"] is found["tilt_doubt"] is None and "Tilt       cannot tell" in words and written == {}
    assert abs(found["clock_ahead_minutes"]) < 3


def test_a_log_without_twilight_cannot_tell_the_clock_unless_it_is_far_out(run):
    log = logged().query("lux > 5000")
    found, words, written = run(log)
    assert found["clock_ahead_minutes"] is None and "Clock      cannot tell" in words and written == {}
    found, words, written = run(log.assign(time=log.time + 2 * HOUR))
    assert abs(found["clock_ahead_minutes"] - 120) <= found["clock_doubt_minutes"] and written == {}


def summer_time_ends(log):
    return log.assign(time=log.time.where(log.index < 4 * 144, log.time + HOUR))


def cleaned_halfway(log):
    return log.assign(lux=log.lux * np.where(log.index < 3 * 144, 0.7, 1))


def half_under_a_leaf(log):
    return log.assign(lux=log.lux * np.where(log.time.dt.hour.isin((7, 8, 12, 13)), 0.7, 1))


@pytest.mark.parametrize(
    ("truth", "spoil", "latitude", "reason"),
    [
        ({}, summer_time_ends, 46, "days disagree about the clock: on 2 days from 2027-06-14 to 2027-06-15"),
        ({"cloudy_share": 0.05}, cleaned_halfway, 46, "days disagree about the factor: from 2027-06-13"),
        ({}, lambda log: log.assign(lux=log.lux.clip(upper=65535)), 46, "flat top at 65,535 lx"),
        ({}, lambda log: log.assign(lux=log.lux.clip(upper=70000 + log.index % 7 * 90)), 46, "flat top"),
        ({}, lambda log: log, -46, "other hemisphere"),
        ({"first_day": "2027-10-20"}, lambda log: log, -46, "other hemisphere"),
        ({}, lambda log: log.query("lux > 5000"), -46, "daylight while the sun is down"),
        ({}, half_under_a_leaf, 46, "fit is poor"),
        ({"first_day": "2027-03-18", "tilt": 20, "azimuth": 90}, lambda log: log, 46, "further east than typed"),
    ],
)
@pytest.mark.slow
def test_nothing_is_proposed_from_a_log_that_is_not_sound(run, truth, spoil, latitude, reason):
    found, words, written = run(spoil(logged(**truth)), location={"latitude": latitude}, lux={"calibration": 1.3})
    assert reason in found["objections"][0] and "nothing is proposed" in words and "site file fits" not in words
    assert written == {} and found["factor"] is found["tilt"] is found["azimuth"] is None


def test_a_loggers_coarse_steps_are_no_flat_top(run):
    log = logged()
    assert run(log.assign(lux=2 ** (np.log2(log.lux + 1) * 24).round().div(24) - 1))[0]["objections"] == []


def test_a_report_is_written_with_or_without_a_fit(portalux):
    logged().to_csv("log.csv", index=False)
    for latitude, words in ((46, "Modelled against measured"), (-46, "other hemisphere")):
        portalux("calibrate", write_site(location={"latitude": latitude}), "--log", "log.csv", "--report", "out.html")
        assert words in Path("out.html").read_text()


@pytest.mark.parametrize("ahead_minutes", [0, -25, 60, 11 * 60, -12 * 60 + 5])
@pytest.mark.parametrize("minutes", [2, 10, 20, 30])
def test_twilight_gives_the_clock_at_any_interval(minutes, ahead_minutes):
    log = logged(interval_s=120, cloudy_share=0.6, first_day="2027-04-10")
    log.time += pd.Timedelta(minutes=ahead_minutes)
    for thinned in (log[:: minutes // 2], log.sample(frac=2 / minutes, random_state=1).sort_index()):
        found = clock(thinned)
        assert found.is_known and abs(found.ahead_s - 60 * ahead_minutes) <= found.doubt_s <= 480
        assert found.is_wrong == bool(ahead_minutes)


def test_hourly_means_give_the_clock_and_fit_their_latitude():
    means = logged(interval_s=120).resample("h", on="time").mean().reset_index()
    log = trials.as_log(means.assign(time=means.time + HOUR / 2 + 2 * HOUR))
    log.mean_s = 3600
    found = judge_clock(log, 46, 9)
    assert found.is_wrong and abs(found.ahead_s - 7200) <= found.doubt_s


def as_means(log, minutes, label):
    return log.resample(f"{minutes}min", on="time", label=label).mean().reset_index()


@pytest.mark.parametrize("label", ["left", "right"])
@pytest.mark.parametrize("minutes", [20, 30, 60, 120])
def test_means_taken_as_instants_show_no_clock_error(minutes, label):
    found = clock(as_means(logged(interval_s=120), minutes, label))
    assert found is None or not found.is_wrong


def test_coarse_rows_show_a_clock_error_once_they_are_said_to_be_instants(run, portalux):
    found, words, written = run(logged(cloudy_share=0.05, ahead_s=-1500)[::6])
    assert found["clock_ahead_minutes"] is None and "--stamps start" in words and written == {}
    assert "then set the clock" in portalux("calibrate", "site.toml", "--log", "log.csv", "--stamps", "instant").out


@pytest.mark.parametrize(("days_of_means", "ahead_minutes"), [(4, 0), (2, 0), (4, 25)])
def test_hourly_means_and_then_single_readings_are_one_clock(run, days_of_means, ahead_minutes):
    log, rows = logged(interval_s=120, cloudy_share=0.05, ahead_s=60 * ahead_minutes), 720 * days_of_means
    found, words, written = run(pd.concat([as_means(log[:rows], 60, "left"), log[rows::5]]))
    assert found["clock_ahead_minutes"] == pytest.approx(ahead_minutes, abs=4) and written == {}
    assert "1 h apart, which may be means" in words and ("set the clock" in words) == bool(ahead_minutes)


def test_a_dark_dusk_alone_is_no_clock_error():
    log = logged(days=1, cloudy_share=0.01)
    log.loc[log.time.dt.hour >= 15, "lux"] *= 0.02
    assert clock(log).ahead_s < -480 and clock_from_twilight(trials.as_log(log), 46, 9) is None


def test_headlights_and_missing_readings_do_not_move_the_clock():
    log = logged(interval_s=120, night_lux=15)
    log.loc[log.sample(frac=0.03, random_state=1).index, "lux"] += 900
    log.loc[log.sample(frac=0.1, random_state=2).index, "lux"] = np.nan
    assert clock(log).is_known and abs(clock(log).ahead_s) < 180


def test_hourly_rows_are_fitted_or_said_to_be_too_far_apart(run, portalux):
    log = logged(cloudy_share=0.05)
    assert run(log[::6])[0]["factor"] == pytest.approx(1, abs=0.1)
    log[::18].to_csv("log.csv", index=False)
    assert portalux("calibrate", "site.toml", "--log", "log.csv").refused("log.csv", "too far apart (180 min)")


def test_too_little_clear_sky_is_said(portalux):
    logged(cloudy_share=1).to_csv("log.csv", index=False)
    assert portalux("calibrate", write_site(), "--log", "log.csv").refused("log.csv", "too little clear sky")
    assert "may be thin cloud" in portalux("compare", "site.toml", "--log", "log.csv").out
    logged(cloudy_share=1, reads=0.4).to_csv("log.csv", index=False)
    assert portalux("compare", "site.toml", "--log", "log.csv").refused("log.csv", "no clear spell")


def test_an_overcast_log_still_tells_its_clock(portalux):
    site = site_file.load(Path(write_site())).site
    with pytest.raises(calibrate.TooLittleClearSky) as refusal:
        calibrate.calibrate(trials.as_log(logged(cloudy_share=1, ahead_s=-3600)), site)
    result = refusal.value.result
    assert result.clock_correction_s == pytest.approx(-3600, abs=300) and proposal.changes(result, site) == {}
    assert proposal.as_json(None).keys() == proposal.as_json(result).keys()


@pytest.mark.slow
def test_a_program_gets_the_scenes_scale_too(portalux):
    site, scales = site_file.load(Path(write_site())).site, []
    for l20 in (3000, 6000):
        rows = logged()
        log = trials.as_log(rows)
        log.column("l20").extend(np.where(rows.lux > 85000, l20, np.nan))
        result = calibrate.calibrate(log, site)
        scales.append(result.scene_scale)
    assert scales[1] == pytest.approx(2 * scales[0], rel=0.02) and result.l20_count == (rows.lux > 85000).sum()


@pytest.mark.slow
def test_the_doubts_hold_the_truth_about_as_often_as_they_claim():
    found = [pair for one in trials.invented(12) for pair in trials.errors(one, trials.outcome(one)).values()]
    in_doubts = np.array([abs(error) / doubt for error, doubt in found])
    assert len(found) > 24 and (in_doubts <= 1).mean() >= 0.85 and (in_doubts > 0.25).mean() >= 0.25


def test_tuebingen_thinned_has_a_right_clock_or_none(data):
    results = [trials.outcome(one) for one in trials.thinned(data, 20)]
    given = [result.fit.clock_ahead_s for result in results if result.clock_doubt_s]
    assert len(given) >= 15 and max(map(abs, given)) <= 480


def test_compare_knows_a_models_own_output(portalux):
    write_site(location={"altitude_m": 2500})
    place = "--lat 46 --lon 9 --altitude 2500 --model brichambaut --time 2027-07-01 --step 2 --csv"
    Path("log.csv").write_text(portalux("clearsky", *place.split()).out)
    ranks = json.loads(
        portalux("compare", "site.toml", "--log", "log.csv", "--column", "lux", "--json", "--report", "out.html").out
    )
    assert ranks[0] == {"model": "brichambaut", "rmbe": 0, "rrmse": 0} and len(ranks) == 3 and ranks[1]["rmbe"] < -5


def test_compare_allows_for_a_wrong_clock(portalux):
    def ranks(ahead_s):
        logged(ahead_s=ahead_s).to_csv("log.csv", index=False)
        found = json.loads(portalux("compare", write_site(), "--log", "log.csv", "--json").out)
        return {rank["model"]: rank["rrmse"] for rank in found}

    assert ranks(3600) == pytest.approx(ranks(0), abs=0.3)


def test_compare_proposes_no_model_from_days_that_disagree(portalux):
    for log, is_sound in ((logged(), True), (summer_time_ends(logged()), False)):
        log.to_csv("log.csv", index=False)
        words = portalux("compare", write_site(), "--log", "log.csv").out
        assert ("clear_sky =" in words) == is_sound == ("days disagree" not in words)
