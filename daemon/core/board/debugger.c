#include "board/board.h"

static bool is_in_reset(const board *b) {
    return b->activity == CPU_RESETTING || b->activity == CPU_HELD_IN_RESET;
}

void debugger_attach(board *b, debugger *d) {
    b->debugger = d;
    if (d) {
        d->knows_all_frames = is_in_reset(b);
    }
    board_map_memory(b);
}

static void pause_for(board *b, pause_cause cause) {
    b->debugger->paused = cause;
    b->debugger->stepping = false;
    b->debugger->goal = GOAL_NONE;
    b->stop = STOP_PAUSED;
}

static bool has_point(const debugger *d, uint16_t address, uint8_t kind) {
    for (const point *p = d->points; p < d->points + d->point_count; p++) {
        if (p->kinds & kind && p->first <= address && address <= p->last) {
            return true;
        }
    }
    return false;
}

static void watch(board *b, uint16_t address, uint8_t kind) {
    if (has_point(b->debugger, address, kind)) {
        b->debugger->watched_address = address;
        pause_for(b, kind == POINT_READ ? PAUSED_READ : PAUSED_WRITE);
    }
}

void debugger_on_access(board *b, uint16_t address, uint8_t kind) {
    if (!b->model->cpu->own_ram.size) {
        watch(b, address, kind);
    }
}

// Accesses to a CPU's own RAM cannot be trapped, so writes are found by comparing it.
static void follow_own_ram(board *b, bool watching) {
    for (uint16_t address = 0; address < b->model->cpu->own_ram.size; address++) {
        uint8_t value = board_peek(b, address);
        if (watching && value != b->debugger->own_ram[address]) {
            watch(b, address, POINT_WRITE);
        }
        b->debugger->own_ram[address] = value;
    }
}

void debugger_resume(board *b, uint64_t steps) {
    debugger *d = b->debugger;
    d->leaving = steps || d->paused == PAUSED_BREAK || d->paused == PAUSED_STEP;
    d->paused = NOT_PAUSED;
    d->stepping = steps != 0;
    d->steps_left = steps;
    d->goal = GOAL_NONE;
    follow_own_ram(b, false);
}

void debugger_resume_to(board *b, step_goal goal) {
    debugger *d = b->debugger;
    debugger_resume(b, 0);
    d->leaving = true;
    d->goal = goal;
    d->goal_frames = d->frame_count;
    d->least_depth = b->model->cpu->stack_depth(&b->cpu);
}

// Frames end by the depth of the stack, since firmware may drop a return address and not use it.
static void follow_calls(debugger *d, cpu_flow flow, call_frame frame) {
    bool opens = flow == FLOW_CALL || flow == FLOW_INTERRUPT;
    while (d->frame_count && d->frames[d->frame_count - 1].depth + opens > frame.depth) {
        d->frame_count--;
    }
    if (opens) {
        d->frames[d->frame_count++] = frame;
    }
}

static void follow_goal(debugger *d, cpu_flow flow, uint8_t depth) {
    if (d->goal == GOAL_FINISH && flow == FLOW_RETURN && depth < d->least_depth) {
        d->goal = GOAL_REACHED;
    }
    d->least_depth = (uint8_t)earlier(d->least_depth, depth);
    d->goal_frames = (unsigned)earlier(d->goal_frames, d->frame_count);
}

// Runs one instruction, or the entry to an interrupt.
NEVER_INLINE void debugger_run_cpu(board *b) {
    debugger *d = b->debugger;
    const cpu_model *cpu = b->model->cpu;
    uint64_t cycle = b->memory.cycle, instructions = d->recent.count;
    call_frame frame = {.from = board_pc(b), .depth_before = cpu->stack_depth(&b->cpu)};
    uint8_t opcode = b->memory.bytes[frame.from];
    cpu->run(&b->cpu, &b->memory);
    if (b->memory.cycle == cycle || b->activity != CPU_RUNNING) {
        return;
    }
    cpu_flow flow = d->recent.count == instructions ? FLOW_INTERRUPT : cpu->flow_of(opcode);
    frame.depth = cpu->stack_depth(&b->cpu);
    frame.is_interrupt = flow == FLOW_INTERRUPT;
    follow_calls(d, flow, frame);
    follow_goal(d, flow, frame.depth);
}

static void record(board *b) {
    history *recent = &b->debugger->recent;
    history_entry *entry = &recent->ring[recent->count++ % HISTORY_LENGTH];
    entry->cycle = b->memory.cycle;
    uint16_t *value = entry->registers;
    for (const cpu_register *each = b->model->cpu->registers; each->name; each++) {
        *value++ = (uint16_t)board_register(b, each);
    }
}

bool debugger_lets_run(board *b, uint16_t address) {
    debugger *d = b->debugger;
    // Each instruction is a run of its own, so that the registers are in the CPU's struct.
    b->memory.limit = 0;
    follow_own_ram(b, true);
    bool is_in_goal_frame = d->frame_count <= d->goal_frames;
    // An interrupt may come before the instruction that `next` is to run.
    bool is_leaving = d->goal == GOAL_NEXT ? is_in_goal_frame : d->leaving;
    if (!d->paused && !is_leaving && has_point(d, address, POINT_EXECUTE)) {
        pause_for(b, PAUSED_BREAK);
    } else if (d->stepping && d->steps_left-- == 0) {
        pause_for(b, PAUSED_STEP);
    } else if (d->goal == GOAL_REACHED && is_in_goal_frame) {
        pause_for(b, PAUSED_STEP);
    }
    if (d->paused) {
        return false;
    }
    d->leaving = false;
    d->goal = d->goal == GOAL_NEXT && is_in_goal_frame ? GOAL_REACHED : d->goal;
    record(b);
    return true;
}

static void forget_calls(debugger *d, bool has_none) {
    d->frame_count = 0;
    d->knows_all_frames = has_none;
    d->leaving = false;
    d->goal = d->goal ? GOAL_REACHED : GOAL_NONE; // the routine will never go on
}

void debugger_on_reset(board *b) {
    b->debugger->before_reset = b->debugger->recent;
    forget_calls(b->debugger, true);
}

void debugger_on_restore(board *b) {
    debugger *d = b->debugger;
    d->recent.count = d->before_reset.count = 0;
    forget_calls(d, is_in_reset(b));
    follow_own_ram(b, false);
}
