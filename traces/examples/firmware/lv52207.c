/* Selects digital mode, then sets codes 128 and 10.
 * FAULT shifts the frame out MSB first, as most serial buses would, so the LEDs stay at 20 mA. */
#include "board.h"

#define EN 0
TRACES = {TRACE('B', EN, "EN")};

static void send_bit(uint8_t one)
{
    LOW(EN);
    if (one) {
        _delay_us(15);
        HIGH(EN);
        _delay_us(60);
    } else {
        _delay_us(90);
        HIGH(EN);
        _delay_us(15);
    }
}

static void set_code(uint8_t code)
{
    uint32_t frame = 0x8F0000UL | (uint16_t)code << 1;
    for (uint8_t bit = 0; bit < 24; bit++) {
#ifdef FAULT
        send_bit(frame >> 23 & 1);
        frame <<= 1;
#else
        send_bit(frame & 1);
        frame >>= 1;
#endif
    }
    LOW(EN);
    _delay_us(15);
    HIGH(EN);
    _delay_ms(3);
}

int main(void)
{
    DDRB = _BV(EN);
    LOW(EN);
    _delay_ms(3);

    HIGH(EN);
    _delay_us(150);
    LOW(EN);
    _delay_us(300);
    HIGH(EN);
    _delay_ms(6);
    set_code(128);
    set_code(10);
    halt();
}
