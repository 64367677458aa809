"""A bit-level I2C host wired to a live emulator. What the wires do is kept as a bench, to be checked afterwards."""

from bench import US, Bench
from ledwire.harness import Emulator


class LiveHost:
    def __init__(self, chip, **options):
        self.chip = Emulator(chip, **options)
        self.bench = Bench(chip, SCL=1, SDA=1)
        self.sda = 1  # as the host drives it
        self.chip.set(0, SCL=1, SDA=1)
        self.wait(100)

    def wait(self, us):
        self.bench(us)
        self.chip.advance(self.bench.now)

    def drive(self, **levels):
        """The chip's pull shows a step later, as it would after its own delay."""
        self.sda = levels.get("SDA", self.sda)
        wires = levels | {"SDA": int(self.sda and not self.chip.pulls_low)}
        self.bench(**wires)
        self.chip.set(self.bench.now, **wires)
        self.wait(1)
        return wires["SDA"]

    def bit(self, level):
        self.drive(SCL=0)
        self.drive(SDA=level)
        return self.drive(SCL=1)

    def start(self):
        self.drive(SDA=0)

    def stop(self):
        self.bit(0)
        self.drive(SDA=1)
        self.bench.now += 20 * US

    def send(self, byte):
        """Whether it is ACKed."""
        for place in range(7, -1, -1):
            self.bit(byte >> place & 1)
        return not self.bit(1)

    def write(self, address, *data):
        """The ACKs, up to the first NACK."""
        self.start()
        acks = []
        for byte in (address << 1, *data):
            acks.append(self.send(byte))
            if not acks[-1]:
                break
        self.stop()
        return acks

    def read(self, address, count, pointer=None):
        self.start()
        if pointer is not None:
            self.send(address << 1)
            self.send(pointer)
            self.bit(1)
            self.start()
        values = []
        if self.send(address << 1 | 1):
            for number in range(count):
                values.append(sum(self.bit(1) << place for place in range(7, -1, -1)))
                self.bit(int(number == count - 1))
        self.stop()
        return values
