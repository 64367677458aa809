"""An I2C chip that is a table of registers, and a formula for each output.

rows, table, fields, chip   the words in which a chip is written
rules, table_judge          the rules that follow from its table
duty_chip, current_chip     the two emulators
interface                   their pins

        bus/                             state/
SCL --> target --> data_bytes -------->  device --> latches --> formulas --> duties or currents
SDA     dialogue   pointer, pages        sleep
        addresses  readback
"""
