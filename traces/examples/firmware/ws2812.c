/* Moves a rainbow along eight pixels, while a timer interrupt reads a sensor.
 * FAULT leaves interrupts on between the bytes of a frame, so the reading pauses one of them. */
#include "board.h"

#define DIN 0
#define PIXELS 8
TRACES = {TRACE('B', DIN, "DIN")};

static const uint8_t rainbow[PIXELS][3] = { /* green, red, blue */
    {0, 64, 0}, {24, 64, 0}, {64, 64, 0}, {64, 0, 0}, {64, 0, 64}, {0, 0, 64}, {0, 24, 64}, {0, 64, 64},
};

ISR(TIMER1_COMPA_vect)
{
    _delay_us(18); /* the sensor */
}

/* At 8 MHz a 0 is high for three cycles and a 1 for six. */
static inline void send_byte(uint8_t byte)
{
    uint8_t bits = 8;
    asm volatile("1: out %[port], %[high]\n nop\n sbrs %[byte], 7\n out %[port], __zero_reg__\n"
                 "   lsl %[byte]\n nop\n out %[port], __zero_reg__\n dec %[bits]\n brne 1b"
                 : [byte] "+r"(byte), [bits] "+r"(bits)
                 : [port] "I"(_SFR_IO_ADDR(PORTB)), [high] "r"((uint8_t)_BV(DIN)));
}

static void show(uint8_t offset)
{
    for (uint8_t pixel = 0; pixel < PIXELS; pixel++) {
        for (uint8_t colour = 0; colour < 3; colour++) {
            cli();
            send_byte(rainbow[(pixel + offset) % PIXELS][colour]);
#ifdef FAULT
            sei();
#endif
        }
    }
    sei();
}

int main(void)
{
    DDRB = _BV(DIN);
    LOW(DIN);
    OCR1A = 3800; /* about 260 Hz */
    TCCR1B = _BV(WGM12) | _BV(CS11);
    TIMSK1 = _BV(OCIE1A);
    for (uint8_t offset = 0; offset < 4; offset++) {
        _delay_ms(1);
        show(offset);
    }
    halt();
}
