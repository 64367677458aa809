/* Dims to 50% and 75%, and ends at full current, with timer 0, whose output drives both EN1 and EN2.
 * FAULT picks a prescaler of 256 instead of 64, which gives 122 Hz. */
#include "board.h"

TRACES = {TRACE('D', 6, "PWM")};

int main(void)
{
    DDRD = _BV(6);
    PORTD = 0;
    _delay_ms(6);

    OCR0A = 127;
    TCCR0A = _BV(COM0A1) | _BV(WGM01) | _BV(WGM00);
#ifdef FAULT
    TCCR0B = _BV(CS02);
#else
    TCCR0B = _BV(CS01) | _BV(CS00);
#endif
    _delay_ms(70);
    loop_until_bit_is_clear(PIND, 6);
    OCR0A = 191;
    _delay_ms(70);
    loop_until_bit_is_clear(PIND, 6);
    while (TCNT0 > 100) {} /* until the next high has begun */
    PORTD = _BV(6);
    TCCR0A = 0; /* the port takes the pin back */
    halt();
}
