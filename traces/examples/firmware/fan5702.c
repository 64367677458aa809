/* Sets D3 to code 54 and lights it with group A, over bit-banged I2C. No chip answers here, so the
 * recording holds only the host's side. FAULT drops the delay in the clock's low phase. */
#include "board.h"

#define SCL 0
#define SDA 1
#define EN 2
TRACES = {TRACE('B', SCL, "SCL"), TRACE('B', SDA, "SDA"), TRACE('B', EN, "EN")};

static inline void clock_out(uint8_t high)
{
    LOW(SCL);
    if (high)
        HIGH(SDA);
    else
        LOW(SDA);
#ifndef FAULT
    _delay_us(2);
#endif
    HIGH(SCL);
    _delay_us(2);
}

static void send_byte(uint8_t byte)
{
    for (uint8_t mask = 0x80; mask; mask >>= 1)
        clock_out(byte & mask);
    clock_out(1); /* released for the ACK */
}

static void write_register(uint8_t address, uint8_t value)
{
    LOW(SDA);
    _delay_us(2);
    send_byte(0x36 << 1);
    send_byte(address);
    send_byte(value);
    clock_out(0);
    HIGH(SDA);
    _delay_us(50);
}

int main(void)
{
    PORTB = _BV(SCL) | _BV(SDA);
    DDRB = _BV(SCL) | _BV(SDA) | _BV(EN);
    LOW(EN);
    _delay_us(200);

    HIGH(EN);
    _delay_us(300);
    write_register(0x30, 54);
    write_register(0x10, 0x03);
    halt();
}
