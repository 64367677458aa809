/* Starts in RSET mode, then switches to FULL mode at 26 mA.
 * FAULT sends the pulses right after SEL rises, so the chip stays at 28 mA. */
#include "board.h"

#define EN 0
#define SEL 1
TRACES = {TRACE('B', EN, "EN"), TRACE('B', SEL, "SEL")};

static void full_mode(uint8_t milliamps)
{
    HIGH(SEL);
#ifdef FAULT
    _delay_us(10);
#else
    _delay_us(200);
#endif
    for (uint8_t step = 25; step <= milliamps; step++) {
        LOW(SEL);
        _delay_us(10);
        HIGH(SEL);
        _delay_us(10);
    }
}

int main(void)
{
    DDRB = _BV(EN) | _BV(SEL);
    PORTB = 0;
    _delay_ms(1);

    HIGH(EN);
    _delay_ms(5);
    full_mode(26);
    halt();
}
