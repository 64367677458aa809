"""cocotb tests, which run inside the simulator."""

import cocotb
import pytest
from cocotb.triggers import ReadOnly, RisingEdge, Timer
from cocotbext.i2c import I2cMaster
from ledwire.harness import CocotbChip, UsageError


@cocotb.test()
async def fan5702(dut):
    chip = CocotbChip("fan5702", {"SCL": dut.scl, "SDA": dut.sda, "EN": dut.en}, drives={"SDA": dut.chip_sda})
    host = I2cMaster(sda=dut.sda, sda_o=dut.host_sda, scl=dut.scl, scl_o=dut.host_scl, speed=200e3)

    async def answers(address):
        await host.send_start()
        nack = await host.send_byte(address << 1)
        await host.send_stop()
        return not nack

    await Timer(10, "us")
    assert not await answers(0x36)  # EN is low
    dut.en.value = 1
    await Timer(300, "us")
    assert await answers(0x36)
    assert not await answers(0x50)
    for register, value in ((0x30, 54), (0x10, 0x02)):
        await host.write(0x36, [register, value])
        await host.send_stop()
    await host.write(0x36, [0x30])
    assert await host.read(0x36, 1) == bytes([0xC0 | 54])
    await host.send_stop()
    assert abs(chip.state.led_ma["D3"] - 9.825) < 0.001
    assert [finding.rule for finding in chip.finish() if finding.severity == "error"] == ["disabled"]


@cocotb.test()
async def undefined(dut):
    chip = CocotbChip("i2c", {"SCL": dut.scl, "SDA": dut.sda})
    await Timer(10, "us")
    dut.host_sda.value = 0
    for bit in "1010X00000":
        for signal, level in ((dut.host_scl, "0"), (dut.host_sda, bit), (dut.host_scl, "1")):
            await Timer(5 if signal is dut.host_scl else 1, "us")
            signal.value = level
    await Timer(5, "us")
    assert [finding.rule for finding in chip.finish()] == ["undefined"]


@cocotb.test()
async def lv52207(dut):
    chip = CocotbChip("lv52207", {"EN": dut.en, "PWM": 1}, drives={"EN": dut.chip_en})
    await Timer(6, "ms")
    for frame, acked, code in ((0x8F0414, 1, 10), (0x8F000A, 0, 5), (0x720414, 0, 5)):
        dut.frame.value, dut.go.value = frame, 1
        await RisingEdge(dut.done)
        dut.go.value = 0
        await Timer(1, "us")
        assert (dut.acked.value, chip.state.registers["CODE"]) == (acked, code)
    assert [finding.rule for finding in chip.finish()] == ["address"]


@cocotb.test()
async def several_bits(dut):
    with pytest.raises(UsageError, match="EN is given a signal of 8 bits"):
        CocotbChip("w5636", {"EN": dut.port})


@cocotb.test()
async def all_tied(dut):
    chip = CocotbChip("fan5775", {"EN": 1, "SEL": 1})
    assert chip.state.power == "on"
    await Timer(50, "ms")
    assert (chip.state.led_ma["LED1"], chip.finish()) == (28, [])


@cocotb.test()
async def read_only(dut):
    await Timer(1, "us")
    await ReadOnly()
    chip = CocotbChip("fan5702", {"SCL": dut.scl, "SDA": dut.sda, "EN": 1}, drives={"SDA": dut.chip_sda})
    await Timer(10, "us")
    host = I2cMaster(sda=dut.sda, sda_o=dut.host_sda, scl=dut.scl, scl_o=dut.host_scl, speed=200e3)
    await host.write(0x36, [0x10, 0x02])
    await host.send_stop()
    await ReadOnly()
    assert chip.state.led_ma["D3"] == 20
    assert [finding.rule for finding in chip.finish() if finding.severity == "error"] == []
