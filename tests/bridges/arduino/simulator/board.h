// An Arduino in simavr, with a host on its DDC lines. tests/support/arduino.py drives it.
#pragma once

#include <simavr/sim_avr.h>
#include <stdbool.h>
#include <stdint.h>

#define EEPROM_BYTES 1024
#define QUEUE_BYTES 65536

// Times are in cycles. Python reads this.
typedef struct {
    uint64_t cycle;
    uint64_t slowest_sda;      // from SCL's fall to the board's move of SDA
    uint64_t late_sda;         // moves while SCL was high
    uint64_t forbidden_drives; // instructions with SCL held, or with a line driven or pulled high
    uint64_t hotplug_falls, hotplug_fell, shortest_hotplug_low;
    uint64_t eeprom_writes, eeprom_address, eeprom_done;
    uint64_t lowest_stack;
} observations;

typedef struct {
    uint8_t bytes[QUEUE_BYTES];
    uint16_t put, taken;
} byte_queue;

typedef struct {
    observations seen;
    uint8_t eeprom[EEPROM_BYTES];

    avr_t *avr;
    avr_irq_t *scl_pin, *sda_pin;
    bool host_scl, host_sda, pulls_sda, holds_hotplug;
    uint64_t scl_fell;

    byte_queue to_board, from_board;
    uint8_t received[3], received_count;
    uint64_t next_arrival, sending_until;
    uint64_t eeprom_unlocked;
} board;

// board.c
void board_run_until(board *b, uint64_t cycle);
void board_set_lines(board *b, bool scl, bool sda);
bool board_sda(const board *b);

// peripherals.c
void peripherals_attach(board *b);
void uart_deliver(board *b);
