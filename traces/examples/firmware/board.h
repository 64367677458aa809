/* An ATmega328P at 8 MHz under simavr, which writes the traced pins to trace.vcd. */
#pragma once

#define F_CPU 8000000UL

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <simavr/avr/avr_mcu_section.h>
#include <stdint.h>
#include <util/delay.h>

AVR_MCU(F_CPU, "atmega328p");
AVR_MCU_VCD_FILE("trace.vcd", 1000);

#define TRACE(port, bit, pin)                                                         \
    {.tag = AVR_MMCU_TAG_VCD_PORTPIN, .len = sizeof(struct avr_mmcu_vcd_trace_t) - 2, \
     .mask = port, .what = (void *)bit, .name = pin}
#define TRACES const struct avr_mmcu_vcd_trace_t traces[] _MMCU_

#define HIGH(bit) (PORTB |= _BV(bit))
#define LOW(bit) (PORTB &= ~_BV(bit))

/* simavr exits when the core sleeps with interrupts off. */
static inline void halt(void)
{
    _delay_ms(2);
    cli();
    sleep_enable();
    sleep_cpu();
}
