#!/bin/sh
# Builds each driver with and without its fault, and records it under simavr.
# Needs Debian's gcc-avr, avr-libc, simavr and libsimavr-dev. Usage: record.sh [OUTPUT_FOLDER]
set -eu
sources=$(cd "$(dirname "$0")" && pwd)
output=$(cd "${1:-$sources/..}" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
ln -s /usr/include/simavr simavr

record() { # chip, name, compiler flag
    avr-gcc -mmcu=atmega328p -Os -Wall -I. $3 -Wl,--section-start=.mmcu=0x910000 "$sources/$1.c" -o firmware.elf
    timeout 60 simavr firmware.elf >/dev/null
    # simavr stops at the last change, but the halted core keeps its pins. It takes 20 ms to tell a level from PWM.
    last=$(grep '^#' trace.vcd | tail -n 1 | tr -d '#')
    [ "$1" = w5636 ] || [ "$1" = ws2812 ] && rest_ms=3 || rest_ms=25
    echo "#$((last + rest_ms * 100000))" >>trace.vcd # in ticks of 10 ns
    mv trace.vcd "$output/$1_$2.vcd"
}

for pair in w5636:late_data fan5775:no_init_time fan5616:slow_pwm lv52207:msb_first fan5702:short_clock_low \
    ws2812:interrupted; do
    record "${pair%:*}" good -UFAULT
    record "${pair%:*}" "${pair#*:}" -DFAULT
done
