// Runs a board: its CPU, its deadlines and its resets.
#include "board/board.h"

#include "board/link.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

// Far more deadlines than ever fall on one moment.
#define MAX_STALLS 10000

void board_init(board *b, const chip_model *model, uint32_t crystal_hz) {
    memset(b, 0, sizeof *b);
    b->model = model;
    b->crystal_hz = crystal_hz;
    uint64_t cycle = SECOND * model->crystal_ticks_per_cycle;
    b->cycle_nanoseconds = cycle % crystal_hz ? 0 : cycle / crystal_hz;
    b->breakpoint = NO_BREAKPOINT;
    b->outputs.deadline = NEVER;
    b->memory.last_address = (uint16_t)(model->regions[model->region_count - 1].end - 1);
    nets_init(&b->nets);
    for (size_t i = 0; i < model->option_count; i++) {
        b->options[i] = model->options[i].initial;
    }
    for (const region *r = model->regions; r < model->regions + model->region_count; r++) {
        memset(b->memory.bytes + r->start, r->kind == REGION_RAM ? 0x00 : 0xFF, r->end - r->start);
    }
    board_map_memory(b);
}

void board_fork(board *copy, const board *original) {
    *copy = *original;
    copy->analyser = NULL;
    copy->next_linked = NULL;
    for (unsigned bus = 0; bus < MAX_BUSES; bus++) {
        copy->nets.buses[bus].external = NULL;
    }
    copy->nets.link_pulls = (line_pulls){false, false};
    if (copy->debugger) {
        debugger_attach(copy, NULL);
    }
    board_abandon_transfer(copy);
}

void board_after_restore(board *b, transfer *job) {
    b->transfer = job;
    b->is_stuck = false;
    b->idle.next_check = 0;
    b->nets.deadline = 0; // so that it is worked out again
    if (b->debugger) {
        debugger_on_restore(b);
    }
    board_map_memory(b);
    board_update(b);
}

void board_set_fast_paths(board *b, bool on) {
    b->fast_paths_off = !on;
    board_map_memory(b);
    board_update(b);
}

void board_log(board *b, log_kind kind, const char *format, ...) {
    b->idle.disturbed = true;
    log_entry *entry = event_log_add(&b->event_log, kind, b->memory.pc, b->now);
    if (entry) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(entry->text, sizeof entry->text, format, arguments);
        va_end(arguments);
    }
}

// The CPU may be in the middle of an instruction, so its own reset waits for board_run.
static void reset_chip(board *b, cpu_activity activity) {
    b->activity = activity;
    if (b->model->reset) {
        b->model->reset(b);
    }
}

void board_power_on(board *b) {
    b->powering_up = b->model->power_on_cycles != 0;
    b->model->cpu->reset(&b->cpu, &b->memory);
    bool is_held = ~b->nets.levels & (b->model->reset_pin | b->model->supply_pin);
    reset_chip(b, is_held ? CPU_HELD_IN_RESET : CPU_RESETTING);
    board_update(b);
}

void board_reset(board *b, const char *cause) {
    if (b->activity != CPU_HELD_IN_RESET) {
        board_log(b, LOG_RESET, "%s", cause);
        if (b->debugger) {
            debugger_on_reset(b);
        }
        reset_chip(b, CPU_RESETTING);
    }
}

void board_on_reset_pins(board *b, pin_set low) {
    if (!low) {
        reset_chip(b, CPU_RESETTING); // the chip's timers start from here
    } else {
        board_reset(b, low & b->model->supply_pin ? "low-voltage" : "external");
        b->activity = CPU_HELD_IN_RESET;
    }
}

static moment chip_deadline(const board *b) {
    return b->activity == CPU_HELD_IN_RESET ? NEVER : b->outputs.deadline;
}

static void plan_next_deadline(board *b) {
    b->outputs_changed = b->pins_moved = false;
    b->deadline = earlier(chip_deadline(b), nets_deadline(&b->nets));
    if (b->transfer && b->transfer->finished) {
        b->transfer = NULL;
        b->stop = b->stop == STOP_TIME ? STOP_TRANSFER : b->stop;
    } else if (b->transfer) {
        b->deadline = earlier(b->deadline, b->transfer->deadline);
    }
    if (b->analyser) {
        b->deadline = earlier(b->deadline, analyser_sample(b->analyser, b));
    }
    byte_path_plan(b, b->deadline);
    b->deadline = earlier(b->deadline, b->nets.host.deadline);
    if (b->is_stuck) {
        b->byte_path.until = 0;
        b->deadline = b->transfer ? b->transfer->deadline : NEVER;
    }
}

static void end_run(board *b) {
    b->fast_registers_end = 0;
    b->memory.limit = 0;
}

void board_update(board *b) {
    nets_settle(b);
    plan_next_deadline(b);
    end_run(b); // the deadline or an interrupt line may have moved
}

// Most register writes move no pin and bring nothing forward. Then the CPU's run goes on.
void board_update_after_access(board *b) {
    if (b->pins_moved || !b->fast_registers_end) {
        board_update(b);
        return;
    }
    moment deadline = b->deadline, byte_path_end = b->byte_path.until;
    plan_next_deadline(b);
    if (b->deadline < deadline || b->byte_path.until != byte_path_end ||
        b->activity != CPU_RUNNING || !b->model->cpu->no_interrupt_is_due(&b->cpu)) {
        end_run(b);
    }
}

// Only forged times can keep a deadline from moving on. All the board's timers then stop for good,
// so that its time still passes, and a host's transfer times out.
static void give_up_on_deadlines(board *b) {
    board_log(b, LOG_NOT_MODELLED, "impossible times in its snapshot have stopped the board");
    b->is_stuck = true;
    b->activity = CPU_HELD_IN_RESET;
    board_update(b);
}

// Most deadlines are the chip's timers, which move no pin. The nets then have nothing to settle.
static bool nets_have_work(const board *b) {
    const nets *n = &b->nets;
    return b->pins_moved || b->transfer || b->fast_paths_off ||
           earlier(nets_deadline(n), n->host.deadline) <= b->now;
}

static void tick_nets(board *b) {
    nets_tick(&b->nets, b->now);
    if (b->nets.injector.enabled) {
        injector_tick(b);
    }
    if (b->transfer && b->transfer->deadline <= b->now) {
        host_time_out(&b->nets.host, b->transfer);
    }
    nets_settle(b);
}

void board_catch_up(board *b, moment time) {
    for (unsigned stalls = 0; b->deadline <= time;) {
        stalls = b->deadline > b->now ? 0 : stalls + 1;
        if (stalls == MAX_STALLS) {
            give_up_on_deadlines(b);
            continue;
        }
        if (b->deadline < b->byte_path.until) {
            byte_path_advance(b, time);
            continue;
        }
        b->now = later(b->now, b->deadline);
        if (chip_deadline(b) <= b->now) {
            b->model->tick(b);
        }
        if (nets_have_work(b)) {
            tick_nets(b);
        }
        plan_next_deadline(b);
        end_run(b);
    }
    b->now = later(b->now, time);
}

static void wait_for_oscillator(board *b) {
    if (b->memory.cycle < b->model->power_on_cycles) {
        b->memory.cycle = earlier(b->memory.limit, b->model->power_on_cycles);
        return;
    }
    cpu_bus_catch_up(&b->memory);
    b->powering_up = false;
    reset_chip(b, CPU_RESETTING); // the chip's timers start from here
    board_update(b);
}

OUT_OF_LINE void come_out_of_reset(board *b) {
    const cpu_model *cpu = b->model->cpu;
    if (b->powering_up) {
        wait_for_oscillator(b);
        return;
    }
    cpu->reset(&b->cpu, &b->memory);
    b->memory.cycle += cpu->reset_cycles;
    b->memory.asleep = false;
    b->activity = CPU_RUNNING;
    board_check_reset_vector(b);
}

void board_run_cpu(board *b, moment until) {
    b->memory.limit = board_first_cycle_from(b, until);
    if (b->activity == CPU_RUNNING && !b->memory.asleep) {
        b->debugger ? debugger_run_cpu(b) : idle_run_cpu(b);
    } else if (b->activity == CPU_RESETTING) {
        come_out_of_reset(b);
    } else {
        b->memory.cycle = b->memory.limit;
    }
}

// A debugger on any of several linked boards stops the time that they share.
static bool is_paused(const board *first) {
    const board *b = first;
    do {
        if (b->debugger && b->debugger->paused) {
            return true;
        }
    } while ((b = b->next_linked) && b != first);
    return false;
}

stop_reason board_run(board *b, moment until) {
    if (is_paused(b)) {
        return STOP_PAUSED;
    }
    if (b->next_linked) {
        return link_run(b, until);
    }
    b->stop = STOP_TIME;
    for (;;) {
        moment cpu_time = board_time_of_cycle(b, b->memory.cycle);
        board_catch_up(b, earlier(cpu_time, until));
        if (b->stop != STOP_TIME || cpu_time >= until) {
            return b->stop;
        }
        board_run_cpu(b, earlier(later(b->deadline, b->byte_path.until), until));
    }
}

void board_begin_transfer(board *b, transfer *job) {
    b->transfer = job;
    host_begin(&b->nets.host, job, b->now);
    board_update(b);
}

void board_abandon_transfer(board *b) {
    if (b->transfer) {
        b->transfer = NULL;
        i2c_abandon(&b->nets.host);
    }
    board_update(b);
}

uint32_t board_register(const board *b, const cpu_register *which) {
    const void *field = (const char *)&b->cpu + which->offset;
    return which->size == 1 ? *(const uint8_t *)field : *(const uint16_t *)field;
}

uint16_t board_pc(const board *b) {
    return (uint16_t)board_register(b, &b->model->cpu->registers[0]);
}

void board_set_register(board *b, const cpu_register *which, uint16_t value) {
    void *field = (char *)&b->cpu + which->offset;
    if (which->size == 1) {
        *(uint8_t *)field = (uint8_t)value;
    } else {
        *(uint16_t *)field = value;
    }
}

void board_jump(board *b, uint16_t address) {
    if (b->activity == CPU_RESETTING) {
        b->model->cpu->reset(&b->cpu, &b->memory);
    }
    if (b->activity != CPU_HELD_IN_RESET) {
        b->activity = CPU_RUNNING;
    }
    b->memory.asleep = b->powering_up = false;
    board_set_register(b, &b->model->cpu->registers[0], address);
}
