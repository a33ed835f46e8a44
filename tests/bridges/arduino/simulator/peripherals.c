// The UART and the EEPROM, after the ATmega328P's data sheet. simavr's own are too forgiving: its
// UART queues 64 bytes where the chip overruns after three, and its EEPROM writes in no time.

#include "board.h"

#include <stddef.h>

enum { EECR = 0x3F, EEDR, EEARL, EEARH, UCSR0A = 0xC0, UCSR0B, UBRR0L = 0xC4, UDR0 = 0xC6 };
enum { EERE = 1, EEPE = 2, EEMPE = 4, U2X0 = 2, UDRE0 = 0x20, RXC0 = 0x80, RXEN0 = 0x10 };

#define EEPROM_WRITE_CYCLES 54400 // 3.4 ms
#define EEPROM_READ_CYCLES 4
#define EEMPE_CYCLES 4

unsigned uart_bit_cycles(const board *b) {
    const uint8_t *data = b->avr->data;
    return (data[UBRR0L] + 1u) * (data[UCSR0A] & U2X0 ? 8 : 16);
}

void uart_deliver(board *b) {
    bool is_on = b->avr->data[UCSR0B] & RXEN0;
    b->next_arrival = b->avr->cycle + (is_on ? 10 * uart_bit_cycles(b) : 1000);
    if (!is_on) {
        b->received_count = 0;
    }
    if (b->to_board.taken == b->to_board.put) {
        return;
    }
    uint8_t byte = b->to_board.bytes[b->to_board.taken++];
    if (b->received_count == sizeof b->received) {
        b->received_count--; // an overrun
    }
    if (is_on) {
        b->received[b->received_count++] = byte;
    }
}

static uint8_t read_status(avr_t *avr, avr_io_addr_t address, void *context) {
    board *b = context;
    bool has_room = b->sending_until <= avr->cycle + 10 * uart_bit_cycles(b);
    return (avr->data[address] & U2X0) | (b->received_count ? RXC0 : 0) | (has_room ? UDRE0 : 0);
}

static uint8_t read_data(avr_t *avr, avr_io_addr_t address, void *context) {
    (void)avr, (void)address;
    board *b = context;
    uint8_t byte = b->received[0];
    b->received[0] = b->received[1];
    b->received[1] = b->received[2];
    b->received_count -= b->received_count > 0;
    return byte;
}

static void write_data(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *context) {
    (void)address;
    board *b = context;
    if (read_status(avr, UCSR0A, b) & UDRE0) {
        uint64_t begins = b->sending_until > avr->cycle ? b->sending_until : avr->cycle;
        b->sending_until = begins + 10 * uart_bit_cycles(b);
        b->from_board.bytes[b->from_board.put++] = byte;
    }
}

void uart_send(board *b, const uint8_t *bytes, unsigned length) {
    while (length--) {
        b->to_board.bytes[b->to_board.put++] = *bytes++;
    }
}

unsigned uart_unsent(const board *b) {
    return (uint16_t)(b->to_board.put - b->to_board.taken);
}

unsigned uart_receive(board *b, uint8_t bytes[QUEUE_BYTES]) {
    unsigned length = 0;
    while (b->from_board.taken != b->from_board.put) {
        bytes[length++] = b->from_board.bytes[b->from_board.taken++];
    }
    return length;
}

static uint8_t read_eeprom_control(avr_t *avr, avr_io_addr_t address, void *context) {
    (void)address;
    const board *b = context;
    return avr->cycle < b->seen.eeprom_done ? EEPE : 0;
}

static void write_eeprom_control(avr_t *avr, avr_io_addr_t address, uint8_t bits, void *context) {
    board *b = context;
    unsigned cell = (avr->data[EEARH] << 8 | avr->data[EEARL]) % EEPROM_BYTES;
    if (read_eeprom_control(avr, address, b)) {
        return;
    }
    if (bits & EEMPE) {
        b->eeprom_unlocked = avr->cycle + EEMPE_CYCLES;
    } else if (bits & EEPE && avr->cycle <= b->eeprom_unlocked) {
        b->eeprom[cell] = avr->data[EEDR];
        b->seen.eeprom_writes++;
        b->seen.eeprom_address = cell;
        b->seen.eeprom_done = avr->cycle + EEPROM_WRITE_CYCLES;
    } else if (bits & EERE) {
        avr->data[EEDR] = b->eeprom[cell];
        avr->cycle += EEPROM_READ_CYCLES;
    }
}

static void replace(board *b, avr_io_addr_t address, avr_io_read_t read, avr_io_write_t write) {
    avr_io_addr_t io = AVR_DATA_TO_IO(address);
    b->avr->io[io].r.c = read;
    b->avr->io[io].w.c = write;
    b->avr->io[io].r.param = b->avr->io[io].w.param = b;
}

void peripherals_attach(board *b) {
    replace(b, UCSR0A, read_status, NULL);
    replace(b, UCSR0B, NULL, NULL);
    replace(b, UDR0, read_data, write_data);
    replace(b, EECR, read_eeprom_control, write_eeprom_control);
}
