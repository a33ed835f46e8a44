#include "board/board.h"

#include <string.h>

// In cycles
#define SHORTEST_RUN 64
#define SHORTEST_GAP 24
#define LONGEST_GAP (1 << 18)
#define TIME_TO_RETURN 1024 // that the CPU gets to return to the last loop, before a new search

#define MAX_RAM ADDRESS_SPACE

static void run_freely(board *b) {
    board_enable_fast_registers(b);
    b->model->cpu->run(&b->cpu, &b->memory);
    quiet_ports_close(b);
    b->fast_registers_end = 0;
}

// Runs whole instructions up to `end`. Returns false if anything happens that an idle loop may not
// do.
static bool watch_until(board *b, uint64_t end, uint64_t limit) {
    cpu_bus *bus = &b->memory;
    bool is_steady = true;
    b->idle.watching = true;
    b->idle.disturbed = false;
    bus->limit = end;
    while (is_steady && bus->cycle < end) {
        b->model->cpu->run(&b->cpu, bus);
        is_steady = bus->limit == end && bus->cycle < limit && !b->idle.disturbed && !bus->asleep &&
                    b->stop == STOP_TIME;
    }
    b->idle.watching = false;
    return is_steady;
}

static bool registers_are(const board *b, const uint8_t *registers) {
    return !memcmp(&b->cpu, registers, b->model->cpu->register_bytes);
}

static unsigned block_of_pc(const board *b) {
    return board_pc(b) / TRAP_BLOCK;
}

// Returns a span that covers all the RAM, with any gaps between its parts.
static const void *find_ram(const board *b, size_t *size) {
    const chip_model *model = b->model;
    if (model->cpu->own_ram.size) {
        *size = model->cpu->own_ram.size;
        return (const char *)&b->cpu + model->cpu->own_ram.offset;
    }
    uint32_t start = ADDRESS_SPACE, end = 0;
    for (const region *r = model->regions; r < model->regions + model->region_count; r++) {
        if (r->kind == REGION_RAM) {
            start = (uint32_t)earlier(start, r->start);
            end = (uint32_t)later(end, r->end);
        }
    }
    *size = end - start;
    return b->memory.bytes + start;
}

// Steps until the registers are as they were, and records that as one iteration. Most searches fail
// here, before RAM has to be copied.
static bool find_loop(board *b, uint64_t limit) {
    idle_detector *idle = &b->idle;
    uint32_t most_steps = 4 + idle->loop_steps + idle->gap / 1024;
    uint8_t registers[MAX_REGISTER_BYTES];
    memcpy(registers, &b->cpu, sizeof registers);
    uint64_t start = b->memory.cycle;
    for (uint32_t steps = 1; steps <= most_steps && watch_until(b, b->memory.cycle + 1, limit);
         steps++) {
        if (registers_are(b, registers)) {
            idle->loop_steps = steps;
            idle->loop_cycles = b->memory.cycle - start;
            idle->loop_block = block_of_pc(b);
            return true;
        }
    }
    return false;
}

// Runs one more iteration. Returns its cycles if it changed nothing, and otherwise 0.
static uint64_t prove_loop(board *b, uint64_t limit) {
    uint8_t registers[MAX_REGISTER_BYTES];
    memcpy(registers, &b->cpu, sizeof registers);
    size_t size;
    const void *ram = find_ram(b, &size);
    uint8_t before[MAX_RAM];
    memcpy(before, ram, size);
    uint64_t start = b->memory.cycle;
    bool is_same = watch_until(b, earlier(start + b->idle.loop_cycles, limit), limit) &&
                   registers_are(b, registers) && !memcmp(before, ram, size);
    return is_same ? b->memory.cycle - start : 0;
}

static void check_for_idle_loop(board *b, bool searches) {
    idle_detector *idle = &b->idle;
    uint64_t limit = b->memory.limit;
    uint64_t iteration = !searches || find_loop(b, limit) ? prove_loop(b, limit) : 0;
    // Searches that keep failing may only have fallen into an interrupt handler each time.
    idle->expects_return =
        iteration || (searches && idle->loop_cycles && idle->gap > TIME_TO_RETURN);
    if (!iteration) {
        idle->gap = (uint32_t)earlier(2 * idle->gap + SHORTEST_GAP, LONGEST_GAP);
        idle->next_check = b->memory.cycle + idle->gap;
        return;
    }
    uint64_t iterations = (limit - b->memory.cycle) / iteration;
    uint64_t skipped = iterations ? (iterations - 1) * iteration : 0;
    b->memory.cycle += skipped;
    b->fast_paths.skipped_cycles += skipped;
    idle->gap = 0;
    idle->next_check = limit + TIME_TO_RETURN;
    b->memory.limit = limit;
    run_freely(b);
}

static bool is_worth_checking(const board *b, uint64_t limit) {
    return limit >= b->memory.cycle + SHORTEST_RUN && b->model->cpu->no_interrupt_is_due(&b->cpu);
}

// After an interrupt the CPU mostly comes back to the last loop, which then needs no search.
static void await_return(board *b) {
    cpu_bus *bus = &b->memory;
    idle_detector *idle = &b->idle;
    uint64_t limit = bus->limit;
    if (block_of_pc(b) != idle->loop_block) {
        uint64_t end = bus->limit = earlier(limit, idle->next_check);
        bus->traps[idle->loop_block] |= TRAP_ARRIVAL;
        run_freely(b);
        bus->traps[idle->loop_block] &= ~TRAP_ARRIVAL;
        if (bus->limit != end || b->stop != STOP_TIME || block_of_pc(b) != idle->loop_block ||
            !is_worth_checking(b, limit)) {
            return;
        }
    }
    bus->limit = limit;
    check_for_idle_loop(b, false);
}

void idle_run_cpu(board *b) {
    cpu_bus *bus = &b->memory;
    if (b->fast_paths_off || !is_worth_checking(b, bus->limit)) {
        run_freely(b);
    } else if (bus->cycle >= b->idle.next_check) {
        check_for_idle_loop(b, true);
    } else if (b->idle.expects_return) {
        await_return(b);
    } else {
        bus->limit = earlier(bus->limit, b->idle.next_check);
        run_freely(b);
    }
}
