"""Levels and edges in a scope's capture. The waveforms are simulated RC curves, whose times follow from the formula."""

import numpy as np
import pytest
from bench import W5636, Bench, Bus, Fan5702, Lv52207, found
from ledwire.harness import check, check_all, events, record
from ledwire.traces.model import Series
from ledwire.traces.shapes import PulseFinder, SlopeFinder
from scope import scoped, volts_of
from tools import missing


def traffic():
    return Bus().send(0x50, 0x55)


def longest_ns(result, rule):
    return next(summary for summary in result.rules if summary.rule == rule).longest_ps / 1000


@pytest.mark.parametrize(("rise_ns", "fall_ns", "errors"), [(280, 280, []), (330, 60, ["t_r"]), (100, 330, ["t_f"])])
def test_rise_and_fall_times_either_side_of_300_ns(tmp_path, rise_ns, fall_ns, errors):
    result = check(scoped(traffic(), tmp_path / "a.csv", rise_ns=rise_ns, fall_ns=fall_ns), settings={"vdd": "3.3V"})
    assert sorted({finding.rule for finding in result.failing}) == errors
    assert longest_ns(result, "t_r") == pytest.approx(rise_ns, rel=0.03)
    assert longest_ns(result, "t_f") == pytest.approx(fall_ns, rel=0.03)


def test_the_pull_up_gives_the_capacitance_and_the_value_that_passes(tmp_path):
    result = check(scoped(traffic(), tmp_path / "a.csv", rise_ns=424), settings={"vdd": "3.3V", "pullup": "4k7"})
    assert result.bus.capacitance_f == pytest.approx(424e-9 / (0.8473 * 4700), rel=0.02)
    assert "at most 3.3 kΩ" in result.failing[0].remedy  # 4.7 kΩ · 300 / 424
    assert result.bus.meets is None


def test_edges_that_the_samples_cannot_resolve_are_undecided(tmp_path):
    result = check(scoped(traffic(), tmp_path / "a.csv", step_ns=400))
    assert {finding.severity for finding in result.findings if finding.rule == "t_r"} == {"undecided"}


@pytest.mark.parametrize(
    ("levels", "vdd", "errors"),
    [({"low": 0.9}, "3.3V", set()), ({"low": 1.1}, "3.3V", {"V_IL"}), ({}, "4.6V", set()), ({}, "4.8V", {"V_IH"})],
)
def test_a_bus_levels_are_shares_of_vdd(tmp_path, levels, vdd, errors):
    result = check(scoped(traffic(), tmp_path / "a.csv", rise_ns=30, fall_ns=30, **levels), settings={"vdd": vdd})
    assert {finding.rule for finding in result.failing} == errors


@pytest.mark.parametrize(
    ("low", "high", "errors"), [(0.35, 1.35, []), (0.45, 3.3, ["error V_IL"]), (0, 1.25, ["error V_IH"])]
)
def test_a_drivers_levels_are_its_datasheets(tmp_path, low, high, errors):
    assert found(check(scoped(W5636().lit(), tmp_path / "a.csv", 1000, low, high), "w5636")) == errors


def test_the_fan5702_needs_lower_lows_than_a_bus(tmp_path):
    path = scoped(Fan5702().lit(), tmp_path / "a.csv", 50, low=0.6)
    assert {finding.rule for finding in check(path, "fan5702").failing} == {"V_IL"}
    assert check(path, "i2c").passed


def test_a_version_1_record_is_not_failed_by_levels_and_a_new_one_is(tmp_path):
    path = scoped(traffic(), tmp_path / "a.csv", low=1.3)
    (tmp_path / "a.ledwire.toml").write_text('version = 1\ncapture = "a.csv"\nchip = "i2c"\n')
    assert check_all(tmp_path)[0].passed
    (tmp_path / "a.ledwire.toml").unlink()
    record(path)
    assert not check_all(tmp_path)[0].passed


@pytest.mark.parametrize("block", [1, 7, 100])
def test_how_the_samples_are_chunked_changes_nothing(block):
    bench = traffic()
    times = np.arange(99_000_000, 125_000_000, 20_000)
    volts = volts_of([edge for edge in bench.edges["SCL"] if edge[0] < times[-1]], times, 0.2, 3.3, 250, 60)
    volts, highs = volts.astype(np.float32), (volts > 1.7).astype(np.uint8)

    def measured(size):
        slopes, pulses, rows = SlopeFinder(1, 2.3), PulseFinder(), ([], [])
        for at in range(0, len(times), size):
            part = slice(at, at + size)
            changes = np.flatnonzero(np.diff(highs[part], prepend=highs[at - 1] if at else 2))
            series = Series(times[part], volts[part])
            rows[0].extend(slopes.add(series).tolist())
            rows[1].extend(pulses.add(series, Series(times[part][changes], highs[part][changes])).tolist())
        return rows

    assert len(measured(len(times))[0]) > 10
    assert measured(block) == measured(len(times))


def test_a_real_5_volt_bus_agrees_with_another_tool(dumps):
    """chris-heo/i2c_analyzer (MIT) reports rises of 185 to 208 ns and falls of 157 to 178 ns for its example."""
    folder = dumps.parent / "analog-i2c"
    if not folder.is_dir():
        missing("put i2c_analyzer's exampledata in analog-i2c, beside sigrok-dumps")
    result = check(folder, "i2c", settings={"vdd": "5V"})
    assert 185 <= longest_ns(result, "t_r") <= 208
    assert 157 <= longest_ns(result, "t_f") <= 178


def changed(path, change):
    """`change` is given the times in µs and the channels' volts, and returns the table."""
    header, table = path.read_text().partition("\n")[0], np.loadtxt(path, delimiter=",")
    rows = change(table[:, 0] * 1e6, table[:, 1:])
    np.savetxt(path, np.column_stack([rows[0] / 1e6, rows[1]]), "%.9f", ",", header=header, comments="")
    return path


def test_a_weak_ack_beside_the_hosts_low_is_a_level_fault_of_the_device(tmp_path):
    def weaken(us, volts):
        volts[(us > 125.6) & (us < 128.6), 1] = 1.3  # the ninth clock
        return us, volts

    (finding,) = check(changed(scoped(traffic(), tmp_path / "a.csv"), weaken)).findings
    assert (finding.rule, finding.worst_v) == ("V_IL", pytest.approx(1.3))
    assert finding.place.endswith("the address, ACK bit, where the device drives SDA.")


def test_overshoot_does_not_stand_in_for_a_high(tmp_path):
    def overshoot(us, volts):
        volts[1:][np.diff(volts, axis=0) > 0.5] = 1.9
        return us, volts

    path = changed(scoped(W5636().lit(), tmp_path / "a.csv", 500, high=1.1), overshoot)
    assert found(check(path, "w5636")) == ["error V_IH"]


@pytest.mark.parametrize(("rise_ns", "errors"), [(250, set()), (350, {"t_r"})])
def test_a_supply_that_decays_after_the_traffic_changes_nothing(tmp_path, rise_ns, errors):
    def decay(us, volts):
        later = np.arange(1, 60_000) * 0.02
        return np.append(us, us[-1] + later), np.vstack([volts, np.outer(np.exp(-later / 900), [3.3, 3.3])])

    result = check(changed(scoped(traffic(), tmp_path / "a.csv", rise_ns=rise_ns), decay), "i2c")
    assert {finding.rule for finding in result.findings} == errors


@pytest.mark.parametrize(("rise_ns", "severities"), [(285, {"undecided"}), (420, {"error"})])
def test_noise_leaves_a_near_edge_undecided_and_a_slow_one_an_error(tmp_path, rise_ns, severities):
    def add_noise(us, volts):
        return us, volts + np.random.default_rng(1).normal(0, 0.04, volts.shape)

    result = check(changed(scoped(traffic().send(0x50, 0xAA), tmp_path / "a.csv", rise_ns=rise_ns), add_noise), "i2c")
    assert {finding.severity for finding in result.findings if finding.rule == "t_r"} == severities


def test_intervals_run_between_30_and_70_percent(tmp_path):
    """An RC edge is at 30% of its way after ln(1/0.7) time constants, and at 70% after ln(1/0.3)."""
    rise, fall = 250 / 0.8473, 100 / 0.8473
    path = scoped(traffic(), tmp_path / "a.csv", step_ns=10, rise_ns=250, fall_ns=100)
    shortest = {
        one.rule: one.shortest_ps / 1000 for one in check(path, settings={"vdd": "3.3V"}).rules if one.shortest_ps
    }
    early, late = 0.3567, 1.204
    assert [shortest[rule] for rule in ("t_HIGH", "t_LOW", "t_HD;STA", "t_SU;STO", "t_SU;DAT")] == pytest.approx(
        [
            1400 - late * rise + early * fall,
            1600 - late * fall + early * rise,
            1200 - late * fall + early * fall,
            1400 - late * rise + early * rise,
            1200 - late * rise + early * rise,
        ],
        abs=12,
    )


def test_decode_times_a_scope_as_check_does(tmp_path):
    bench = Bus().start()
    for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0):
        bench(0.2, SCL=0)(1.6, SDA=bit)(0.9, SCL=1)
    path, settings = scoped(bench.stop(), tmp_path / "a.csv", 10, rise_ns=280, fall_ns=25), {"i2c_mode": "fast"}
    assert [event.rule for event in events(path, settings=settings) if event.kind == "finding"] == ["t_HIGH"]
    assert [finding.rule for finding in check(path, settings=settings).failing] == ["t_HIGH"]


def test_samples_that_are_written_twice_add_no_resolution(tmp_path):
    bench = Bus()
    bench.scale = 4
    rows = scoped(bench.send(0x50, 0x55, 0xA3), tmp_path / "a.csv", 1200, rise_ns=700).read_text().splitlines()
    twice = [f"{(2 * n + k) * 6e-7:.9f},{row.partition(',')[2]}" for n, row in enumerate(rows[1:]) for k in (0, 1)]
    (tmp_path / "b.csv").write_text("\n".join([rows[0], *twice]))
    once, doubled = check(tmp_path / "a.csv"), check(tmp_path / "b.csv")
    assert (found(doubled), longest_ns(doubled, "t_r")) == (found(once), longest_ns(once, "t_r"))


@pytest.mark.parametrize(("low", "findings"), [(0.38, []), (0.45, ["warning V_OL"] * 2)])
def test_a_low_above_0_4_v(tmp_path, low, findings):
    path = scoped(traffic(), tmp_path / "a.csv", low=low)
    assert found(check(path)) == findings
    assert check(path, fail_on="warning", allow=["V_OL=0.5V"]).passed


@pytest.mark.parametrize(
    ("pullup", "rise_ns", "findings"),
    [("1k", 280, []), ("950", 280, ["warning I_OL"]), ("2k2", 720, []), ("2k2", 780, ["warning C_b"])],
)
def test_what_the_pull_up_says_of_the_current_and_the_load(tmp_path, pullup, rise_ns, findings):
    """(3.3 V - 0.4 V) / 3 mA is 967 Ω, and 400 pF on 2.2 kΩ rise in 746 ns."""
    bench = Bus()
    bench.scale = 5
    path = scoped(bench.send(0x50, 0x55), tmp_path / "a.csv", rise_ns=rise_ns)
    assert found(check(path, settings={"vdd": "3.3V", "pullup": pullup})) == findings


@pytest.mark.parametrize(
    ("high", "settings", "findings"),
    [
        (33, {}, ["error V_MAX"]),
        (7, {}, ["error V_MAX"]),
        (5, {}, []),
        (5, {"vin": "3.6V"}, ["error V_MAX"]),
        (4.2, {"vin": "3.6V"}, []),
    ],
)
def test_a_level_over_the_absolute_maximum(tmp_path, high, settings, findings):
    """The W-5636's EN takes VIN + 0.7 V."""
    result = check(scoped(W5636().lit(), tmp_path / "a.csv", step_ns=500, high=high), "w5636", settings=settings)
    assert (found(result), result.final.led_ma["LEDA1"]) == (findings, 20)


def test_a_steady_level_over_the_absolute_maximum(tmp_path):
    path = scoped(Bench("", EN=1)(3000), tmp_path / "a.csv", step_ns=5000, high=33)
    assert "reached 33 V; allowed at most 6 V" in check(path, "fan5775", pins={"SEL": "low"}).findings[0].text


def test_a_slow_rise_is_timed_where_the_chip_sees_it(tmp_path):
    """With RC = 750 ns, EN reaches 0.8 V after 0.21 µs, and 1.65 V after 0.52 µs: 2.06:1 against 1.86:1."""
    bench = Lv52207.bits(Bench("lv52207", EN=1)(400), 0x8F00C8, short=4.2, long=9.3)(10, EN=0)(400, EN=1)
    path = scoped(bench, tmp_path / "a.csv", rise_ns=635, fall_ns=20)
    assert (found(check(path, "lv52207")), check(path, "lv52207").final.registers) == ([], {"CODE": 100})
    assert found(check(path, "lv52207", threshold="1.65V")) == ["error ratio"]


def with_levels(path, bench, changed):
    """`changed` gives the volts of some of EN's levels, by their place."""
    times, edges = np.arange(0, bench.now, 10**6), bench.edges["EN"]
    levels = np.array([changed.get(place, 3.3 * level) for place, (_, level) in enumerate(edges)])
    volts = levels[np.searchsorted([time for time, _ in edges], times, "right") - 1]
    np.savetxt(path, np.transpose([times / 1e12, volts]), ["%.9f", "%.3f"], ",", header="Time (s),EN (V)")
    return path


def test_a_low_that_does_not_reach_the_chips_threshold_is_still_seen(tmp_path):
    result = check(with_levels(tmp_path / "a.csv", W5636().send(1, 3), {6: 0.9}), "w5636")
    assert (found(result), result.final.registers["REG1"]) == (["error V_IL"], 13)


def test_highs_of_two_voltages(tmp_path):
    bench = W5636().send(1, 3)(9000, EN=1)
    result = check(with_levels(tmp_path / "a.csv", bench, dict.fromkeys(range(1, 10, 2), 1.8)), "w5636")
    assert (found(result), result.final.registers["REG1"]) == ([], 13)


@pytest.mark.parametrize(
    ("high", "vin", "expected"),
    [
        (3.3, "3.3V", []),
        (3.3, "3V", ["warning ratings"]),
        (3.3, ["3.6V", "3V@1.9ms"], ["warning ratings"]),
        (5.8, "3.6V", ["error V_MAX"]),  # one finding for one fault
    ],
)
def test_an_lv52207s_input_stays_under_its_supply(tmp_path, high, vin, expected):
    bench = Bench("lv52207", EN=0)(100)(150, EN=1)(300, EN=0)(1300, EN=1)(100, EN=0)(1000, EN=1)
    result = check(scoped(bench, tmp_path / "a.csv", 1000, high=high), "lv52207", settings={"vin": vin})
    assert [text for text in found(result) if text.endswith(("ratings", "V_MAX"))] == expected


def test_with_no_supply_given_a_high_input_is_only_remarked_on(tmp_path):
    result = check(scoped(Bench("lv52207", EN=0)(100)(2000, EN=1), tmp_path / "a.csv", 1000, high=5), "lv52207")
    assert result.findings == []
    assert "EN goes above the default supply" in " ".join(result.assumptions)


def test_an_input_that_sags_with_a_captured_supply_is_healthy(tmp_path):
    def rules(en_follows):
        rows = []
        for us in range(3000):
            vin = 3.6 - us / 4000
            en = (vin if en_follows else 3.3) * (100 <= us < 2500 or us >= 2600)
            rows.append(f"{us / 1e6:.6f},{en:.3f},{vin:.3f}\n")
        (tmp_path / "a.csv").write_text("Time,EN,VIN\n" + "".join(rows))
        return {finding.rule for finding in check(tmp_path / "a.csv", "lv52207", pins={"VIN": "VIN"}).findings}

    assert rules(en_follows=False) - rules(en_follows=True) == {"ratings"}
