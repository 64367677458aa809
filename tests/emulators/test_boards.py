"""Boards that the datasheets recommend, and the conditions that they set."""

import pytest
from bench import W5636, Bench, Counter, EasyScale, Fan5616, Fan5702, Fan5775, Lv52207


def settings(**values):
    return {"settings": values}


@pytest.mark.parametrize(
    ("bench", "unused", "lit", "ma"),
    [
        (W5636().lit(), "LEDC2", "LEDC1", 20),  # its Figure 4
        (Fan5775(), "LED5", "LED4", 20),  # its Figure 20
        (Fan5616(), "LED3", "LED1", 20),
        (Fan5702().lit(), "D6", "D5", 20),
        (Lv52207(), "LEDO1", "LEDO2", 20),
        (Counter("aw9364"), "LED4", "LED1", 20),
        (Counter("cat4004a"), "LED4", "LED1", 20.05),
        (Counter("rt9365"), "LED1", "LED1", 0),
    ],
)
def test_an_unused_output_is_dark_and_changes_nothing_else(bench, unused, lit, ma):
    options = settings(**{unused: "unused"})
    assert bench.state(**options) == bench.state() | {unused: 0}
    assert bench.found(**options) == []
    assert bench.state(**options)[lit] == pytest.approx(ma, 1e-3)


def test_an_lv52207_with_both_channels_grounded_never_starts():
    options = settings(LEDO1="unused", LEDO2="unused")
    assert Lv52207().shows(options=options, pump="off", power="on").found(**options) == []


def test_an_open_led_of_a_part_with_no_supply_figures():
    assert Counter("ktd253").shows(options=settings(LED1="open"), LED1=0).found(**settings(LED1="open")) == [
        "error LED"
    ]


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ({"series": 1, "vf": "3.2V", "vin": "3.2V"}, "output at 3.4 V"),  # note 1
        ({"series": 1, "vf": "3.3V", "vin": "3.2V"}, ""),
        ({"series": 1, "vf": "2V", "vin": "3.3V"}, ""),
        ({"series": 2, "vf": "4.2V", "corner": "max", "rset": "200k"}, "output at 8.6 V"),
        ({"series": 3, "vf": "2V"}, ""),
    ],
)
def test_the_fan5775s_output_range(values, says):
    findings = Fan5775().check(**settings(**values)).findings
    assert [(one.severity, one.rule, says in one.text) for one in findings] == [("warning", "ratings", True)] * bool(
        says
    )


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ({"vin": "2.5V"}, "140 mA is specified only above 2.5 V"),
        ({"vin": "2.6V"}, ""),
        ({"vin": "2.4V", "LED5": "unused"}, ""),
        ({"vf": "3.9V"}, ""),  # 140 mA at 8 V is the 1120 mW of its first page
        ({"vf": "4V"}, "over the 1.12 W"),
        ({"rset": "10k"}, "in FULL mode ISET needs"),
        ({"rset": "1M"}, "in FULL mode ISET needs"),
        ({"rset": "0"}, ""),
    ],
)
def test_the_fan5775s_load_and_iset_in_full_mode(values, says):
    bench = Bench("fan5775", EN=0, SEL=1)(1000)(5000, EN=1).shows(options=settings(**values), LED1=28)
    findings = bench.check(**settings(**values)).findings
    assert [(one.severity, one.rule, says in one.text) for one in findings] == [("warning", "ratings", True)] * bool(
        says
    )


def test_the_fan5775_retries_at_a_rising_edge_of_pwm():
    options = settings(rset=["10k", "25k@3.5ms"])  # the over-current comes at 2.2 ms, so the next try is at 12.2 ms
    Fan5775()(20_000).shows(13_300, options, LED1=0).shows(13_500, options, LED1=20)
    Fan5775()(1000)(100, EN=0)(20_000, EN=1).shows(5200, options, LED1=0).shows(5400, options, LED1=20)
    Fan5775()(1000)(20_000, EN=0)(5000, EN=1).shows(25_100, options, LED1=0).shows(25_300, options, LED1=20)


@pytest.mark.parametrize(("on_select", "meanwhile"), [("keep", 20), ("clear", 2)])
def test_a_w5636s_register_while_it_is_selected(on_select, meanwhile):
    bench, options = W5636().lit(), settings(on_select=on_select)
    selected = bench.now / 10**6 + 600
    bench.send(3, 1).shows(selected, options, LEDA1=meanwhile, LEDB1=20).shows(options=options, LEDA1=32)
    assert bench.found(**options) == []


def test_selecting_reg1_blinks_a_w5636_that_clears_it():
    assert len(W5636().lit().send(1, 2).events("flicker", **settings(on_select="clear"))) == 1


def test_the_fan5702_works_throughout_its_recommended_conditions():
    bench = Fan5702().lit()(1000)
    for vin in ("3V", "4.1V", "4.2V", "5.5V"):
        for vf in ("2V", "3.3V", "4V"):
            result = bench.check(**settings(vin=vin, vf=vf))
            assert (result.verdict, result.final.led_ma["D3"]) == ("pass", 20)
    assert bench.found(**settings(vin="4.2V", vf="4V")) == ["warning OVP"]
    assert "error OVP" in bench.found(**settings(vin="4.4V", D3="open"))


@pytest.mark.parametrize(
    ("bench", "options", "led", "span"),
    [
        (W5636().send(1, 1).send(2, 1).send(4, 7), {}, "LEDB1", (19.4, 20.6)),
        (W5636().send(1, 1).send(2, 1).send(4, 7), {}, "LEDA1", (32, 32)),  # specified up to 31 mA
        (W5636().send(1, 9).send(2, 15), {}, "LEDA1", (0.25, 0.25)),
        (Fan5702().lit().write(0x30, 54), {}, "D4", (18, 22)),
        (Fan5702().lit().write(0x30, 54), {}, "D3", (9.825, 9.825)),
        (Lv52207(), {}, "LEDO1", (19.6, 20.4)),
        (Lv52207().send(10), {}, "LEDO1", (0.94, 0.94)),
        (Lv52207().pwm("PWM", 100, 50, 20), {}, "LEDO1", (10, 10)),
        (Fan5616(), {}, "LED1", (17.34, 21.97)),
        (Fan5616(), settings(rset="5.2k"), "LED1", (30, 30)),
        (Fan5775(), {}, "LED1", (18.5, 21.5)),
        (Fan5775(), settings(vin="4.5V"), "LED1", (20, 20)),
        (Fan5775().pwm("EN", 625, 312.5, 20), {}, "LED1", (9.05, 10.95)),
        (Fan5775().pwm("EN", 625, 31.25, 20), {}, "LED1", (0.825, 1.175)),
        (EasyScale(), settings(rset="10"), "LED", (19.6, 20.4)),
        (EasyScale().send(14), settings(rset="10"), "LED", (5, 5)),
    ],
)
def test_a_range_claims_an_accuracy_only_where_the_datasheet_does(bench, options, led, span):
    assert bench.check(**options).final.led_range_ma[led] == pytest.approx(span, 1e-3)
