"""The register map under a chip other than the FAN5702: three registers with auto-increment, and no enable pin."""

import pytest
from bench import Bus
from ledwire.emulators.chips import fan5702_facts, i2c
from ledwire.emulators.core.emulator import Emulator
from ledwire.emulators.core.facts import Field, Register
from ledwire.emulators.core.settings import Setup
from ledwire.emulators.devices.register_map import MappedChip, RegisterMap
from ledwire.emulators.devices.registers import RegisterFile
from ledwire.emulators.links.i2c import bus
from ledwire.harness.frontend import is_compiled
from sessions import edge_times, level_at

pytestmark = pytest.mark.skipif(is_compiled(), reason="a compiled class cannot be inherited from here")

REGISTERS = tuple(Register(name, "", 0, 0, 255, address) for address, name in enumerate("ABC"))
CHIP = fan5702_facts.CHIP._replace(pins=i2c.BUS_PINS, registers=REGISTERS, i2c_address=0x40)


class Counting(MappedChip):
    def __init__(self, registers):
        self.registers = registers

    def write(self, start, end, register, value):
        self.registers.write(start, end, register, value, "")

    def learn(self, time, register, value):
        self.registers.set(register, value)

    def register_after(self, register):
        return REGISTERS[(register.address + 1) % 3]


class Trial(Emulator):
    def __init__(self, bench):
        super().__init__(CHIP, Setup())
        self.registers = RegisterFile(self)
        facts = fan5702_facts.REGISTER_MAP
        self.bus = bus.Bus(self, RegisterMap(facts, self.registers, Counting(self.registers)))
        self.start(0, 3)
        for time in edge_times(bench):
            self.edge(time, level_at(bench.edges["SCL"], time) | level_at(bench.edges["SDA"], time) << 1)
        self.finish(bench.now)
        self.broken = [event.rule for event in self.take() if event.kind == "finding"]

    def on_edge(self, time, changed):
        self.bus.edge(time, changed)


def test_a_burst_fills_the_registers_in_a_circle():
    chip = Trial(Bus().send(0x40, 1, 0x11, 0x22, 0x5C).send(0x41, 0, 9))
    assert (chip.registers.values, chip.broken) == ({"A": 0x5C, "B": 0x11, "C": 0x22}, [])
    assert chip.registers.field(Field(REGISTERS[0], "middle", 2, width=3)) == 0b111


def test_each_byte_of_a_read_is_held_against_its_register():
    def read(second):
        bench = Bus().send(0x40, 0, 1, 2).start().bytes(0x80, 0).restart().bytes(0x81, 1)
        return Trial(bench.bytes(second, ack=False).stop())

    assert (read(2).broken, read(3).broken, read(3).registers.values["B"]) == ([], ["readback"], 3)
