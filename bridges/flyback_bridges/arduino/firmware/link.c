#include "link.h"

#include "counters.h"
#include "ddc.h"
#include "edid.h"
#include "frame.h"
#include "tick.h"
#include "uart.h"

#include <stddef.h>
#include <string.h>

#define LINK_VERSION 1
// After this much silence the bridge counts as gone.
#define SILENCE TICKS(2500)
// It is longer than a round trip through an adapter that holds bytes back for 16 ms.
#define REPEAT_REQUEST TICKS(40)

enum { HELLO = 1, SHOW, WITHDRAW, LOAD, REPLY, STATUS = 0x81, REQUEST };
enum { IS_GREETED = 1, HAS_OBEYED = 2, HOTPLUG_IS_HIGH = 4 };

// The AVR is little-endian and pads nothing, so this is the layout on the link too.
typedef struct {
    uint8_t version, kind, number;
    union {
        struct {
            edid_label label;
            uint8_t has_ddcci;
        } show;
        struct {
            uint16_t offset;
            uint8_t bytes[64];
        } load;
        struct {
            uint8_t flags;
            uint16_t counters[COUNTERS];
        } status;
        uint8_t ddcci[MAX_REQUEST_BYTES];
    };
} message;

#define HEADER_BYTES offsetof(message, ddcci)
_Static_assert(sizeof(message) == MAX_MESSAGE_BYTES, "a frame holds any message");

static frame_reader reader;
static bool is_greeted; // since the last reset
static uint8_t silence_ticks_left, repeat_ticks_left;

static void send(message *outgoing, uint8_t kind, uint8_t number, uint8_t body_bytes) {
    outgoing->version = LINK_VERSION;
    outgoing->kind = kind;
    outgoing->number = number;
    frame_write((const uint8_t *)outgoing, HEADER_BYTES + body_bytes, uart_put);
}

static void send_status(uint8_t number, bool has_obeyed) {
    message outgoing;
    outgoing.status.flags = (is_greeted ? IS_GREETED : 0) | (has_obeyed ? HAS_OBEYED : 0) |
                            (edid_holds_hotplug_low() ? 0 : HOTPLUG_IS_HIGH);
    for (counter each = 0; each < COUNTERS; each++) {
        outgoing.status.counters[each] = counter_value(each);
    }
    send(&outgoing, STATUS, number, sizeof outgoing.status);
}

static void send_request(void) {
    message outgoing;
    uint8_t length = ddc_copy_request(outgoing.ddcci);
    send(&outgoing, REQUEST, ddc_request_number(), length);
    repeat_ticks_left = REPEAT_REQUEST;
}

static void take_reply(const message *incoming, uint8_t length) {
    if (ddc_has_request() && incoming->number == ddc_request_number() &&
        length <= MAX_REPLY_BYTES) {
        ddc_answer_request(incoming->ddcci, length);
        repeat_ticks_left = 0;
    }
}

// With nobody to carry a request out, the host is better told so than acknowledged.
static void end_ddcci(void) {
    ddc_offer_ddcci(false);
    while (ddc_has_request()) {
        ddc_answer_request(NULL, 0);
    }
    repeat_ticks_left = 0;
}

// Every command may come twice, and does no harm the second time.
static bool obey(const message *command, uint8_t body_bytes) {
    switch (command->kind) {
    case HELLO:
        end_ddcci();
        is_greeted = true;
        return true;
    case SHOW:
        if (body_bytes != sizeof command->show || !edid_show(command->show.label)) {
            return false;
        }
        ddc_offer_ddcci(command->show.has_ddcci && is_greeted);
        return true;
    case WITHDRAW: edid_withdraw(); return true;
    case LOAD:
        if (body_bytes < sizeof command->load.offset) {
            return false;
        }
        edid_load(command->load.offset, command->load.bytes,
                  body_bytes - sizeof command->load.offset);
        return true;
    default: return false;
    }
}

static void take_message(const message *incoming, uint8_t length) {
    // A port in its default mode echoes what the board says, and an answer would go round for ever.
    if (length < HEADER_BYTES || incoming->kind >= STATUS) {
        return;
    }
    // A bridge of another version learns ours from the answer.
    if (incoming->version != LINK_VERSION) {
        send_status(0, false);
        return;
    }
    silence_ticks_left = SILENCE;
    if (incoming->kind == REPLY) {
        take_reply(incoming, length - HEADER_BYTES);
    } else {
        send_status(incoming->number, obey(incoming, length - HEADER_BYTES));
    }
}

void link_poll(void) {
    uint8_t byte;
    if (uart_take(&byte)) {
        frame_result result = frame_read(&reader, byte);
        if (result == FRAME_WHOLE) {
            take_message((const message *)reader.message, reader.length);
        } else if (result == FRAME_DAMAGED) {
            counters[COUNT_DAMAGED_FRAMES]++;
        }
    }
    if (ddc_has_request() && repeat_ticks_left == 0) {
        send_request();
    }
}

void link_tick(void) {
    if (repeat_ticks_left) {
        repeat_ticks_left--;
    }
    if (silence_ticks_left && --silence_ticks_left == 0) {
        end_ddcci();
        if (edid_is_loading()) {
            edid_restore();
        }
    }
}
