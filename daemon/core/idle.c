#include "board.h"

#include <string.h>

// In cycles. A run shorter than the first is not worth a look.
#define SHORTEST_RUN 128
#define SHORTEST_GAP 24
#define LONGEST_GAP (1 << 18)

#define MAX_RAM ADDRESS_SPACE

static void run_freely(board *b) {
    board_open_registers(b);
    b->model->cpu->run(&b->cpu, &b->memory);
    quiet_ports_shut(b);
    b->near_registers = 0;
}

// False if anything happened that rules out a steady loop.
static bool step(board *b, uint64_t limit) {
    cpu_bus *bus = &b->memory;
    uint64_t one_instruction = bus->limit = bus->cycle + 1;
    b->model->cpu->run(&b->cpu, bus);
    return bus->limit == one_instruction && bus->cycle < limit && !b->idle.disturbed &&
           !bus->asleep && b->stop == STOP_TIME;
}

static bool registers_are(const board *b, const uint32_t *values) {
    for (const cpu_register *each = b->model->cpu->registers; each->name; each++) {
        if (board_register(b, each) != *values++) {
            return false;
        }
    }
    return true;
}

// Steps until the registers are as they were. Returns how many steps that took, or 0.
static uint32_t run_lap(board *b, uint64_t limit, uint32_t most_steps) {
    uint32_t start[MAX_CPU_REGISTERS], *value = start;
    for (const cpu_register *each = b->model->cpu->registers; each->name; each++) {
        *value++ = board_register(b, each);
    }
    for (uint32_t steps = 1; steps <= most_steps && step(b, limit); steps++) {
        if (registers_are(b, start)) {
            return steps;
        }
    }
    return 0;
}

// All the RAM, and whatever lies between its parts.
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

// The cycles in a lap that changes nothing, or 0. Most looks end before RAM has to be copied.
static uint64_t find_steady_lap(board *b, uint64_t limit) {
    idle_watch *idle = &b->idle;
    uint32_t steps = run_lap(b, limit, 4 + idle->lap_steps + idle->gap / 1024);
    if (!steps) {
        return 0;
    }
    size_t size;
    const void *ram = find_ram(b, &size);
    uint8_t before[MAX_RAM];
    memcpy(before, ram, size);
    uint64_t start = b->memory.cycle;
    if (!run_lap(b, limit, steps) || memcmp(before, ram, size)) {
        return 0;
    }
    idle->lap_steps = steps;
    return b->memory.cycle - start;
}

static void look(board *b, uint64_t limit) {
    idle_watch *idle = &b->idle;
    idle->watching = true;
    idle->disturbed = false;
    uint64_t lap = find_steady_lap(b, limit);
    idle->watching = false;
    if (!lap) {
        idle->gap = (uint32_t)earlier(2 * idle->gap + SHORTEST_GAP, LONGEST_GAP);
        idle->next_look = b->memory.cycle + idle->gap;
        return;
    }
    uint64_t laps = (limit - b->memory.cycle) / lap;
    uint64_t skipped = laps ? (laps - 1) * lap : 0;
    b->memory.cycle += skipped;
    b->short_cuts.skipped_cycles += skipped;
    idle->gap = 0;
    b->memory.limit = idle->next_look = limit;
    run_freely(b);
}

void idle_run_cpu(board *b) {
    cpu_bus *bus = &b->memory;
    if (b->takes_long_way || bus->limit < bus->cycle + SHORTEST_RUN) {
        run_freely(b);
    } else if (bus->cycle < b->idle.next_look) {
        bus->limit = earlier(bus->limit, b->idle.next_look);
        run_freely(b);
    } else {
        look(b, bus->limit);
    }
}
