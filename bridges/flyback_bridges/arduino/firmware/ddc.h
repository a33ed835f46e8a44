// A monitor's three addresses, byte by byte: the EDID at 0x50, its segment pointer at 0x30, and
// DDC/CI at 0x37. It answers as ../../gpio/ddc.c does, but no call here takes more than 4 µs.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MAX_REQUEST_BYTES 64
// The longest that DDC/CI allows, from a monitor that sends its first byte twice.
#define MAX_REPLY_BYTES 39

// The interrupt's side. An address comes with its direction bit.
bool ddc_accepts_address(uint8_t address);
void ddc_refused_address(uint8_t address);
void ddc_begin_message(uint8_t address);
bool ddc_accepts_byte(void);
void ddc_write(uint8_t byte);
// The byte to send is needed before it is known whether the host wants it.
uint8_t ddc_next_byte(void);
void ddc_advance(void);
void ddc_end_message(void);
// The message broke off, so there is no telling what the host has asked or read.
void ddc_abandon_message(void);
void ddc_end_transfer(void);

// The main loop's side. Requests wait in a queue until each is answered, perhaps with nothing.
void ddc_offer_ddcci(bool is_offered);
bool ddc_has_request(void);
uint8_t ddc_request_number(void);
// Returns the length of the oldest request.
uint8_t ddc_copy_request(uint8_t *bytes);
void ddc_answer_request(const uint8_t *bytes, uint8_t length);
void ddc_tick(void);
