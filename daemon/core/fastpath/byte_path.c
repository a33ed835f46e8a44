#include "board/board.h"

// An engine has an event for its owner after this many of a byte's clocks.
#define DATA_CLOCKS 8
#define BYTE_CLOCKS 9

static bool host_is_within_a_byte(const i2c_engine *host) {
    return host->is_controller && host->condition == I2C_NO_CONDITION &&
           host->direction != I2C_IDLE && host->deadline != NEVER && host->pull_scl != host->scl &&
           host->action == (host->scl ? I2C_PULL_SCL : I2C_RELEASE_SCL);
}

static bool wires_are_private(const board *b) {
    const nets *n = &b->nets;
    const i2c_bus *bus = &n->buses[DDC_BUS];
    pin_set shared = n->held | n->hsync_pins | n->vsync_pins | (bus->scl_pins & bus->sda_pins);
    for (unsigned i = DDC_BUS + 1; i < n->bus_count; i++) {
        shared |= n->buses[i].scl_pins | n->buses[i].sda_pins;
    }
    return n->plugged && !n->injector.enabled && !bus->external && !b->next_linked &&
           !b->analyser && !(shared & (bus->scl_pins | bus->sda_pins));
}

// Adds an engine to the plan. Returns true if it is idle, or if it is in step with the host and is
// not a second sender.
static bool add_engine(byte_path *path, const i2c_engine *host, i2c_engine *engine,
                       pin_set sda_pin) {
    path->engines[path->count++] = engine;
    if (engine->is_controller || engine->condition != I2C_NO_CONDITION || engine->pull_scl ||
        engine->deadline != NEVER || engine->scl != host->scl || engine->sda != host->sda ||
        (engine->pull_sda && engine->direction != I2C_SENDING)) {
        return false;
    }
    if (engine->direction == I2C_IDLE) {
        return true;
    }
    bool has_room = !path->target || engine->direction == I2C_RECEIVING;
    path->target = engine;
    path->target_sda_pin = sda_pin;
    return has_room && engine->clocks == host->clocks && engine->direction != host->direction;
}

// Returns false if an engine does not fit the plan, or if one of the chip's pins on the bus is used
// by anything but an engine.
static bool gather_engines(board *b) {
    byte_path *path = &b->byte_path;
    nets *n = &b->nets;
    pin_set scl_pins = n->buses[DDC_BUS].scl_pins & ~b->outputs.periodic;
    pin_set sda_pins = n->buses[DDC_BUS].sda_pins & ~b->outputs.periodic;
    chip_engine found[MAX_CHIP_ENGINES];
    unsigned count = b->model->shifting_engines ? b->model->shifting_engines(b, found) : 0;
    path->count = 0;
    path->target = NULL;
    for (const chip_engine *e = found; e < found + count; e++) {
        if (e->scl_pin & scl_pins && e->sda_pin & sda_pins &&
            add_engine(path, &n->host, e->engine, e->sda_pin)) {
            scl_pins &= ~e->scl_pin;
            sda_pins &= ~e->sda_pin;
        }
    }
    for (wired_eeprom *e = n->eeproms; e < n->eeproms + n->eeprom_count; e++) {
        if (e->bus == DDC_BUS && !e->disconnected &&
            !add_engine(path, &n->host, &e->part.engine, 0)) {
            return false;
        }
    }
    return path->target && !scl_pins && !sda_pins;
}

void byte_path_plan(board *b, moment other_deadline) {
    const i2c_engine *host = &b->nets.host;
    b->byte_path.until = 0;
    if (!b->transfer || b->fast_paths_off || b->activity != CPU_RUNNING ||
        !host_is_within_a_byte(host) || !wires_are_private(b) || !gather_engines(b)) {
        return;
    }
    int last_clock = b->byte_path.target->direction == I2C_RECEIVING ? DATA_CLOCKS : BYTE_CLOCKS;
    int edges = 2 * (last_clock - host->clocks) - !host->scl;
    if (edges > 0) {
        b->byte_path.until =
            earlier(other_deadline, host->deadline + (moment)edges * host->half_period);
    }
}

// Leaves the nets and the other engines as they would be if every edge had been made.
static void leave_lines(board *b, bool scl, bool sda, moment scl_moved) {
    const byte_path *path = &b->byte_path;
    nets *n = &b->nets;
    i2c_skip_to(&n->host, scl, sda, scl_moved);
    for (unsigned i = 0; i < path->count; i++) {
        i2c_engine *engine = path->engines[i];
        if (engine != path->target && engine->direction != I2C_IDLE) {
            unsigned missed = (unsigned)(n->host.clocks - engine->clocks);
            i2c_take_bits(engine, (uint8_t)(n->host.byte & ((1u << missed) - 1)), missed);
        }
        i2c_skip_to(engine, scl, sda, scl_moved);
    }
    i2c_bus *bus = &n->buses[DDC_BUS];
    bus->scl = scl;
    bus->sda = sda;
    n->own_pulls = (line_pulls){!scl, !sda};
    pin_set wired = (bus->scl_pins | bus->sda_pins) & ~b->outputs.periodic;
    pin_set high = (scl ? bus->scl_pins : 0) | (sda ? bus->sda_pins : 0);
    n->levels = (n->levels & ~wired) | (high & wired);
    b->outputs.low &= ~path->target_sda_pin;
    b->outputs.low |= path->target->pull_sda ? path->target_sda_pin : 0;
}

// Shifts as many whole clocks as fit before the eighth rise. The receiver cannot affect those bits.
static unsigned shift_whole_clocks(i2c_engine *sender, i2c_engine *receiver, moment edges) {
    if (sender->clocks >= DATA_CLOCKS) {
        return 0;
    }
    unsigned clocks = (unsigned)earlier(edges / 2, DATA_CLOCKS - 1u - sender->clocks);
    uint8_t bits = (uint8_t)(sender->byte >> (8 - clocks));
    i2c_take_bits(sender, bits, clocks);
    i2c_take_bits(receiver, bits, clocks);
    i2c_give_bit(sender);
    return clocks;
}

void byte_path_advance(board *b, moment time) {
    i2c_engine *host = &b->nets.host, *target = b->byte_path.target;
    i2c_engine *sender = host->direction == I2C_SENDING ? host : target;
    bool scl = host->scl, sda = host->sda;
    moment edge = host->deadline, step = host->half_period;
    moment end = earlier(time, b->byte_path.until - 1);
    if (scl && host->clocks < DATA_CLOCKS && edge + 2 * step <= end) {
        // Whole clocks begin with a rise, so this fall comes first.
        b->fast_paths.fast_edges++;
        i2c_give_bit(sender);
        scl = false;
        edge += step;
    }
    if (!scl && edge + step <= end) {
        i2c_engine *receiver = sender == host ? target : host;
        unsigned edges = 2 * shift_whole_clocks(sender, receiver, (end - edge) / step + 1);
        b->fast_paths.fast_edges += edges;
        edge += edges * step;
        sda = !(host->pull_sda | target->pull_sda);
    }
    for (; edge <= end; edge += step) {
        b->fast_paths.fast_edges++;
        if ((scl = !scl)) {
            i2c_take_bit(host, sda);
            i2c_take_bit(target, sda);
            continue;
        }
        i2c_give_bit(sender);
        if (host->clocks == DATA_CLOCKS) {
            host_handle(host, b->transfer, I2C_RECEIVED, edge);
        }
        sda = !(host->pull_sda | target->pull_sda);
    }
    leave_lines(b, scl, sda, edge - step);
    b->deadline = earlier(edge, b->byte_path.until);
}
