/* Lights six LEDs at 20 mA, then raises bank A to 32 mA, while a timer interrupt polls a keypad.
 * FAULT leaves interrupts on during a command, so the poll stretches the last one's data delay. */
#include "board.h"

#define EN 0
TRACES = {TRACE('B', EN, "EN")};

ISR(TIMER1_COMPA_vect)
{
    _delay_us(450); /* the keypad's scan */
}

static void pulses(uint8_t count)
{
    while (count--) {
        LOW(EN);
        _delay_us(10);
        HIGH(EN);
        _delay_us(10);
    }
}

static void write_register(uint8_t address, uint8_t value)
{
#ifndef FAULT
    cli();
#endif
    pulses(address);
    _delay_us(740);
    pulses(16 - value);
    sei();
    _delay_ms(3);
}

int main(void)
{
    DDRB = _BV(EN);
    LOW(EN);
    OCR1A = 10000; /* 100 Hz */
    TCCR1B = _BV(WGM12) | _BV(CS11);
    TIMSK1 = _BV(OCIE1A);
    _delay_ms(2);

    HIGH(EN);
    _delay_us(50);
    write_register(1, 15);
    write_register(2, 9);
    write_register(3, 15);
    halt();
}
