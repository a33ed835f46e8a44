#include "board/board.h"
#include "bus/held_scl.h"

#include <string.h>

// Real logic settles in two or three. This bounds a loop that firmware wires up through the pins.
#define MAX_PASSES 16

void nets_init(nets *n) {
    n->levels = ~(pin_set)0;
    n->plugged = true;
    n->host = host_engine(HOST_HZ);
    n->video = video_absent();
    n->video_edge = NEVER;
    nets_wire_bus(n, DDC_BUS, 0, 0);
    memset(n->eeprom_cells, 0xFF, sizeof n->eeprom_cells);
}

bool nets_wire_bus(nets *n, unsigned bus, pin_set scl_pins, pin_set sda_pins) {
    if (bus > n->bus_count || bus == MAX_BUSES) {
        return false;
    }
    n->bus_count += bus == n->bus_count;
    n->scl_pins |= scl_pins;
    n->watched_pins |= scl_pins | sda_pins;
    n->buses[bus] = (i2c_bus){scl_pins, sda_pins, .scl = true, .sda = true, .report_due = NEVER};
    return true;
}

bool nets_add_eeprom(nets *n, unsigned bus, eeprom part) {
    unsigned used = 0;
    for (unsigned i = 0; i < n->eeprom_count; i++) {
        used += n->eeproms[i].part.size;
    }
    if (bus >= n->bus_count || n->eeprom_count == MAX_EEPROMS ||
        used + part.size > EEPROM_POOL_BYTES) {
        return false;
    }
    n->eeproms[n->eeprom_count++] =
        (wired_eeprom){part, (uint8_t)bus, .first_cell = (uint16_t)used};
    return true;
}

void nets_wire_switch(nets *n, unsigned index, pin_set pins) {
    n->switches[index] = pins;
    n->watched_pins |= pins;
}

// The outside world

static pin_set pins_with_video(const nets *n) {
    return n->plugged ? (n->hsync_pins | n->vsync_pins) & ~n->held : 0;
}

static void follow_video(nets *n, pin_set pins, const wave *signal, moment now) {
    if (pins) {
        n->video_low |= wave_level(signal, now) ? 0 : pins;
        n->video_edge = earlier(n->video_edge, wave_next_edge(signal, now));
    }
}

static void sample_video(board *b) {
    nets *n = &b->nets;
    pin_set ordinary = pins_with_video(n) & ~b->model->sync_pins;
    n->video_low = 0;
    n->video_edge = NEVER;
    follow_video(n, ordinary & n->hsync_pins, &n->video.h, b->now);
    follow_video(n, ordinary & n->vsync_pins, &n->video.v, b->now);
}

OUT_OF_LINE void plan_deadline(board *b) {
    b->nets.deadline = earlier(b->nets.video_edge, held_scl_update(b));
}

static void outside_changed(board *b) {
    sample_video(b);
    plan_deadline(b);
    board_update(b);
    if (b->model->sync_changed) {
        b->model->sync_changed(b);
        board_update(b);
    }
}

// A change to one pin may be a change of the supply, and so move every threshold.
static void compare_held_pins(board *b) {
    nets *n = &b->nets;
    const chip_model *model = b->model;
    n->held_low = 0;
    for (pin_set rest = n->held; rest; rest &= rest - 1) {
        unsigned pin = (unsigned)__builtin_ctzll(rest);
        uint16_t high_from =
            model->high_from ? model->high_from(b, pin) : model->pins[pin].high_from;
        n->held_low |= n->millivolts[pin] < high_from ? PIN(pin) : 0;
    }
}

void nets_hold_pin(board *b, unsigned pin, uint16_t millivolts) {
    b->nets.held |= PIN(pin);
    b->nets.millivolts[pin] = millivolts;
    compare_held_pins(b);
    outside_changed(b);
}

void nets_release_pin(board *b, unsigned pin) {
    b->nets.held &= ~PIN(pin);
    compare_held_pins(b);
    outside_changed(b);
}

void nets_set_switch(board *b, unsigned index, bool closed) {
    b->nets.closed_switches &= ~(UINT64_C(1) << index);
    b->nets.closed_switches |= (uint64_t)closed << index;
    outside_changed(b);
}

void nets_set_video(board *b, video_signals video) {
    b->nets.video = video;
    outside_changed(b);
}

void nets_set_plugged(board *b, bool plugged) {
    b->nets.plugged = plugged;
    injector_on_plug(&b->nets.injector);
    outside_changed(b);
}

i2c_engine nets_new_engine(const nets *n, unsigned index) {
    const i2c_bus *bus = &n->buses[index];
    // A DDC1 bit may have made a START long ago, which the host's next transfer joins.
    bool started = index == DDC_BUS && n->plugged && n->host.fresh_start;
    i2c_engine engine = i2c_idle(bus->scl, bus->sda || started);
    i2c_observe(&engine, bus->scl, bus->sda, n->host.scl_moved);
    return engine;
}

void nets_disconnect_eeprom(board *b, unsigned index, bool disconnected) {
    wired_eeprom *e = &b->nets.eeproms[index];
    if (e->disconnected != disconnected) {
        e->disconnected = disconnected;
        e->part.engine = nets_new_engine(&b->nets, e->bus);
        e->part.page_filled = 0;
        board_update(b);
    }
}

// Looking at pins

wave nets_pin_wave(const board *b, unsigned pin, moment *expires) {
    const nets *n = &b->nets;
    pin_set push_pull = b->outputs.high | b->model->push_pull_waves;
    if (PIN(pin) & b->outputs.periodic & (~n->held_low | push_pull)) {
        return b->model->output_wave(b, pin, expires);
    }
    if (PIN(pin) & pins_with_video(n) & ~(b->outputs.low | b->outputs.high)) {
        return PIN(pin) & n->hsync_pins ? n->video.h : n->video.v;
    }
    return wave_steady(n->levels & PIN(pin));
}

pin_set nets_with_waves(const board *b, pin_set pins) {
    return pins & (b->outputs.periodic | pins_with_video(&b->nets));
}

OUT_OF_LINE pin_set read_waves(const board *b, pin_set waves) {
    pin_set high = 0;
    for (; waves; waves &= waves - 1) {
        unsigned pin = (unsigned)__builtin_ctzll(waves);
        moment expires = NEVER;
        wave signal = nets_pin_wave(b, pin, &expires);
        high |= wave_level(&signal, b->now) ? PIN(pin) : 0;
    }
    return high;
}

pin_set nets_read(const board *b, pin_set pins) {
    pin_set waves = nets_with_waves(b, pins);
    return (pins & ~waves & b->nets.levels) | (waves ? read_waves(b, waves) : 0);
}

uint16_t nets_millivolts(const board *b, unsigned pin) {
    if (b->nets.held & PIN(pin)) {
        return b->nets.millivolts[pin];
    }
    return nets_read(b, PIN(pin)) ? SUPPLY_MILLIVOLTS : 0;
}

// Settling. Each step returns whether someone may now pull differently, which takes another pass.

static line_pulls host_pulls(const nets *n) {
    const fault_injector *inj = &n->injector;
    return inj->enabled
               ? (line_pulls){injector_pulls_scl(inj, &n->host), injector_pulls_sda(inj, &n->host)}
               : (line_pulls){n->host.pull_scl, n->host.pull_sda};
}

// A target begins to pull only while SCL is low. So with no host, only the chip ends a bus's rest.
static bool stays_at_rest(const i2c_bus *bus, pin_set low) {
    return bus->scl && bus->sda && !(low & (bus->scl_pins | bus->sda_pins));
}

static bool settle_bus(board *b, unsigned index, pin_set low) {
    nets *n = &b->nets;
    i2c_bus *bus = &n->buses[index];
    if (index != DDC_BUS && !b->fast_paths_off && stays_at_rest(bus, low)) {
        return false;
    }
    bool has_host = index == DDC_BUS && n->plugged;
    line_pulls host = has_host ? host_pulls(n) : (line_pulls){false, false};
    bool scl = !(low & bus->scl_pins) && !host.scl;
    bool sda = !(low & bus->sda_pins) && !host.sda;
    wired_eeprom *end = n->eeproms + n->eeprom_count;
    for (const wired_eeprom *e = n->eeproms; e < end; e++) {
        sda = sda && !(e->bus == index && e->part.engine.pull_sda);
    }
    sda = sda && !(bus->external && bus->external->engine.pull_sda);
    if (index == DDC_BUS) {
        n->own_pulls = (line_pulls){!scl, !sda};
        scl = scl && !n->link_pulls.scl;
        sda = sda && !n->link_pulls.sda;
    }
    if (scl == bus->scl && sda == bus->sda) {
        return false;
    }
    bus->scl = scl;
    bus->sda = sda;
    bool has_listener = bus->external;
    for (wired_eeprom *e = n->eeproms; e < end; e++) {
        if (e->bus == index && !e->disconnected) {
            has_listener = true;
            eeprom_observe(&e->part, n->eeprom_cells + e->first_cell, scl, sda, b->now);
        }
    }
    int address = bus->external ? external_target_observe(bus->external, scl, sda, b->now) : -1;
    if (address >= 0) {
        board_log(b, LOG_LATE_REFUSAL, "the target at 0x%02x failed after it had acknowledged",
                  address);
    }
    return has_listener;
}

// With the cable out, the host has two wires of its own.
static bool settle_host(board *b) {
    nets *n = &b->nets;
    bool scl = n->plugged ? n->buses[DDC_BUS].scl : !n->host.pull_scl;
    bool sda = n->plugged ? n->buses[DDC_BUS].sda : !n->host.pull_sda;
    if (scl == n->host.scl && sda == n->host.sda) {
        return false;
    }
    line_pulls before = {n->host.pull_scl, n->host.pull_sda};
    i2c_event event = i2c_observe(&n->host, scl, sda, b->now);
    if (event != I2C_NOTHING) {
        host_handle(&n->host, b->transfer, event, b->now);
    }
    return n->host.pull_scl != before.scl || n->host.pull_sda != before.sda;
}

static bool settle_chip(board *b, pin_set levels) {
    pin_set changed = levels ^ b->nets.levels;
    if (!changed) {
        return false;
    }
    b->nets.levels = levels;
    b->pins_moved = false;
    pin_set reset_pins = b->model->reset_pin | b->model->supply_pin;
    if (changed & reset_pins) {
        board_on_reset_pins(b, ~levels & reset_pins);
    } else if (b->activity != CPU_HELD_IN_RESET) {
        b->model->pins_changed(b, changed);
    }
    return b->pins_moved;
}

// The pins that the chip or the outside world pulls low. A bus may pull more of them low.
static pin_set pulled_low(const board *b) {
    return b->outputs.low | ((b->nets.held_low | b->nets.video_low) & ~b->outputs.high);
}

// Returns `pins`, and those of `others` that closed switches join them to, however indirectly.
static pin_set joined_pins(const nets *n, pin_set pins, pin_set others) {
    for (pin_set before = 0; pins != before;) {
        before = pins;
        for (uint64_t closed = n->closed_switches; closed; closed &= closed - 1) {
            pin_set ends = n->switches[__builtin_ctzll(closed)];
            pins |= pins & ends ? ends & others : 0;
        }
    }
    return pins;
}

// Adds the pins that are low through a pull-down or a switch. A low passes through a switch to any
// pin that is not driven high, and a high overcomes a pull-down. No switch is on a bus.
OUT_OF_LINE pin_set with_weak_lows(const board *b, pin_set low) {
    const nets *n = &b->nets;
    pin_set sinking = b->outputs.pulled_down & ~b->outputs.high & ~n->held;
    for (unsigned i = 0; i < n->bus_count; i++) {
        sinking &= ~(n->buses[i].scl_pins | n->buses[i].sda_pins);
    }
    pin_set steady = ~b->outputs.periodic;
    pin_set high = (b->outputs.high | (n->held & ~n->held_low)) & steady;
    return low | joined_pins(n, low & steady, steady & ~b->outputs.high) |
           (sinking & ~joined_pins(n, high, steady));
}

void nets_settle(board *b) {
    nets *n = &b->nets;
    if (UNLIKELY(n->deadline <= b->now)) {
        if (n->video_edge <= b->now) {
            sample_video(b);
        }
        plan_deadline(b);
    }
    bool moved = true;
    for (unsigned pass = 0; moved && pass < MAX_PASSES; pass++) {
        pin_set low = pulled_low(b);
        pin_set on_buses = ~b->outputs.periodic;
        pin_set buses_low = 0;
        moved = false;
        for (unsigned i = 0; i < n->bus_count; i++) {
            const i2c_bus *bus = &n->buses[i];
            moved |= settle_bus(b, i, low & on_buses);
            buses_low |= (bus->scl ? 0 : bus->scl_pins) | (bus->sda ? 0 : bus->sda_pins);
        }
        moved |= n->injector.enabled && n->plugged ? injector_settle(b) : settle_host(b);
        if (UNLIKELY(b->outputs.pulled_down | n->closed_switches)) {
            low = with_weak_lows(b, low);
        }
        moved |= settle_chip(b, ~(low | (buses_low & on_buses)));
    }
    if (UNLIKELY((b->outputs.low & n->scl_pins) != n->scl_held)) {
        plan_deadline(b);
    }
}

bool nets_flip_unwatched(board *b, pin_set low, pin_set high) {
    nets *n = &b->nets;
    pin_set flipped = low | high;
    if (b->analyser || b->fast_paths_off || flipped & n->watched_pins) {
        return false;
    }
    b->outputs.low ^= low;
    b->outputs.high ^= high;
    n->levels = (n->levels & ~flipped) | (flipped & ~pulled_low(b));
    return true;
}

moment nets_deadline(const nets *n) {
    return earlier(n->deadline, n->injector.enabled ? injector_deadline(&n->injector) : NEVER);
}

void nets_tick(nets *n, moment now) {
    if (n->host.deadline <= now) {
        i2c_tick(&n->host, now);
    }
}
