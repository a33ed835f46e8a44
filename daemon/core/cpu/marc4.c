#include "cpu/marc4_steps.h"

#define CALL_CYCLES 2 // a reset or an interrupt is an SCALL that is forced on the CPU
// A request is seen in one cycle and decoded in the next. Then it can be taken.
#define REQUEST_CYCLES 2

// clang-format off

#define POINTER_GROUP(base, pointer)                                                   \
    case base + 0x0: push(k, load(k, pointer)); return 1;                              \
    case base + 0x1: push(k, load(k, ++pointer)); return 1;                            \
    case base + 0x2: push(k, load(k, pointer--)); return 1;                            \
    case base + 0x3: push(k, load(k, pointer = operand(k))); return 2;                 \
    case base + 0x8: store(k, pointer, pop(k)); return 1;                              \
    case base + 0x9: store(k, ++pointer, pop(k)); return 1;                            \
    case base + 0xA: store(k, pointer--, pop(k)); return 1;                            \
    case base + 0xB: store(k, pointer = operand(k), pop(k)); return 2

#define ROW(base)                                                                      \
    case base + 0x0: case base + 0x1: case base + 0x2: case base + 0x3:                \
    case base + 0x4: case base + 0x5: case base + 0x6: case base + 0x7:                \
    case base + 0x8: case base + 0x9: case base + 0xA: case base + 0xB:                \
    case base + 0xC: case base + 0xD: case base + 0xE: case base + 0xF

// Everything after the opcode's fetch. Returns the cycles.
ALWAYS_INLINE unsigned execute(core *k, uint8_t opcode) {
    unsigned n;
    switch (opcode) {
    case 0x00: n = pop(k); arithmetic(k, k->tos + n); return 1;                // ADD
    case 0x01: n = pop(k); arithmetic(k, k->tos + n + k->c); return 1;         // ADDC
    case 0x02: n = pop(k); arithmetic(k, k->tos - (int)n); return 1;           // SUB
    case 0x03: n = pop(k); arithmetic(k, k->tos - (int)n - k->c); return 1;    // SUBB
    case 0x04: n = pop(k); logic(k, k->tos ^ n); return 1;                     // XOR
    case 0x05: n = pop(k); logic(k, k->tos & n); return 1;                     // AND
    case 0x0C: n = pop(k); logic(k, k->tos | n); return 1;                     // OR
    case 0x06: k->b = compare(k) == 0; return 1;                               // CMP_EQ
    case 0x07: k->b = compare(k) != 0; return 1;                               // CMP_NE
    case 0x08: k->b = compare(k) < 0; return 1;                                // CMP_LT
    case 0x09: k->b = compare(k) <= 0; return 1;                               // CMP_LE
    case 0x0A: k->b = compare(k) > 0; return 1;                                // CMP_GT
    case 0x0B: k->b = compare(k) >= 0; return 1;                               // CMP_GE
    case 0x10: arithmetic(k, k->tos << 1); return 1;                           // SHL
    case 0x11: arithmetic(k, k->tos << 1 | k->c); return 1;                    // ROL
    case 0x12: shift_right(k, false); return 1;                                // SHR
    case 0x13: shift_right(k, k->c); return 1;                                 // ROR
    case 0x14: logic(k, k->tos + 1); return 1;                                 // INC
    case 0x15: logic(k, k->tos - 1); return 1;                                 // DEC
    case 0x17: logic(k, ~k->tos); return 1;                                    // NOT
    case 0x16: op_daa(k); return 1;

    case 0x0D: push(k, ccr(k)); return 1;                                      // CCR@
    case 0x0E: set_ccr(k, pop(k)); end_run_for_requests(k); return 1;          // CCR!
    case 0x18: k->b = !k->b; return 1;                                         // TOG_BF
    case 0x19: k->b = k->c = true; return 1;                                   // SET_BCF
    case 0x1A: k->i = false; return 1;                                         // DI
    case 0x0F: op_sleep(k); return 1;
    case 0x1D: op_rti(k); return 2;
    case 0x1E: op_swi(k); return 1;
    case 0x1F: op_out(k); return 1;
    case 0x1B: logic(k, cpu_bus_read(k->bus, address_port(k, k->tos), ACCESS_DATA)); return 1; // IN

    ROW(0x60): push(k, opcode & NIBBLE); return 1;                             // LIT_n
    case 0x27: push(k, k->cpu->ram[k->sp]); return 1;                          // OVER
    case 0x2D: push(k, k->tos); return 1;                                      // DUP
    case 0x2E: pop(k); return 1;                                               // DROP
    case 0x26: op_swap(k); return 1;
    case 0x2C: op_rot(k); return 3;

    case 0x22: push_entry(k, pop(k), 1); return 1;                             // >R
    case 0x28: push_entry(k, pop_byte(k), 2); return 3;                        // 2>R
    case 0x29: n = pop_byte(k); push_entry(k, pop(k) << 8 | n, 3); return 4;   // 3>R
    case 0x23: push(k, top_entry(k) & NIBBLE); return 1;                       // R@
    case 0x2A: push_byte(k, top_entry(k) & 0xFF); return 2;                    // 2R@
    case 0x2B: n = top_entry(k); push(k, n >> 8); push_byte(k, n & 0xFF); return 4; // 3R@
    case 0x2F: k->rp -= 4; return 1;                                           // DROPR
    case 0x1C: op_decr(k); return 2;

    POINTER_GROUP(0x30, k->x);
    POINTER_GROUP(0x34, k->y);
    case 0x70: push_byte(k, k->sp + 1); return 2;                              // SP@
    case 0x71: push_byte(k, k->rp); return 2;                                  // RP@
    case 0x72: push_byte(k, k->x); return 2;                                   // X@
    case 0x73: push_byte(k, k->y); return 2;                                   // Y@
    case 0x74: k->sp = pop_byte(k); return 2;                                  // SP!
    case 0x75: k->rp = pop_byte(k) & RP_MASK; return 2;                        // RP!
    case 0x76: k->x = pop_byte(k); return 2;                                   // X!
    case 0x77: k->y = pop_byte(k); return 2;                                   // Y!
    case 0x78: k->sp = operand(k); return 2;                                   // >SP
    case 0x79: k->rp = operand(k) & RP_MASK; return 2;                         // >RP
    case 0x7A: k->x = operand(k); return 2;                                    // >X
    case 0x7B: k->y = operand(k); return 2;                                    // >Y

    ROW(0x40): call(k, (opcode & NIBBLE) << 8 | operand(k)); return 3;         // CALL
    ROW(0x50):                                                                 // BRA
        n = (opcode & NIBBLE) << 8 | operand(k);
        k->pc = k->b ? n : k->pc;
        return 2;
    ROW(0x80): ROW(0x90): ROW(0xA0): ROW(0xB0):                                // SBRA
        k->pc = k->b ? (k->pc & ~0x3Fu) | (opcode & 0x3F) : k->pc;
        return 2;
    ROW(0xC0): ROW(0xD0): ROW(0xE0): ROW(0xF0):                                // SCALL
        call(k, (opcode & 0x3F) * 8);
        return CALL_CYCLES;
    case 0x20: case 0x21:                                                      // TABLE
        push_byte(k, k->bus->bytes[pop_entry(k)]);
        k->pc = pop_entry(k);
        return 3;
    case 0x24: case 0x25: k->pc = pop_entry(k); return 2;                      // EXIT

    case 0x7C: return 1;                                                       // NOP
    default:
        k->bus->cycle = k->cycle;
        cpu_bus_skipped_opcode(k->bus, opcode);
        return 1;
    }
}

// clang-format on

ALWAYS_INLINE void run_instructions(core *k) {
    cpu_bus *bus = k->bus;
    do {
        int opcode = cpu_fetch(bus, k->cycle, k->pc, true);
        if (opcode == NO_OPCODE) {
            return;
        }
        k->pc = (k->pc + 1) & PC_MASK;
        k->cycle += execute(k, (uint8_t)opcode);
    } while (k->cycle < bus->limit);
}

// The pending levels above every active one.
static uint8_t waiting_levels(const marc4 *cpu) {
    return cpu->active ? cpu->pending & 0xFE << highest_level(cpu->active) : cpu->pending;
}

static uint8_t decoded_levels(const marc4 *cpu, uint8_t levels, uint64_t cycle) {
    for (unsigned level = 0; level < MARC4_LEVELS; level++) {
        levels &= cycle < cpu->sampled[level] + REQUEST_CYCLES ? ~(1u << level) : ~0u;
    }
    return levels;
}

// Unused ROM is erased, or is filled with calls to the reset routine.
static bool is_unused(const uint8_t *code) {
    return (code[0] == 0xFF || code[0] == 0xC1) && code[1] == code[0];
}

ALWAYS_INLINE void enter_interrupt(core *k, unsigned level) {
    static const uint16_t entries[] = {0x040, 0x080, 0x0C0, 0x100, 0x140, 0x180, 0x1C0, 0x1E0};
    k->cpu->active |= 1u << level;
    call(k, entries[level]);
    if (UNLIKELY(is_unused(k->bus->bytes + k->pc))) {
        cpu_bus_blank_handler(k->bus, k->cycle, level, (uint16_t)k->pc);
    }
    k->cycle += CALL_CYCLES;
}

static bool no_interrupt_is_due(const void *state) {
    const marc4 *cpu = state;
    return !(cpu->ccr & MARC4_I) || !waiting_levels(cpu);
}

static void run(void *state, cpu_bus *bus) {
    marc4 *cpu = state;
    core k = {.cpu = cpu, .bus = bus, .cycle = bus->cycle, .pc = cpu->pc & PC_MASK};
    k.tos = cpu->tos;
    k.sp = cpu->sp;
    k.rp = cpu->rp & RP_MASK;
    k.x = cpu->x;
    k.y = cpu->y;
    set_ccr(&k, cpu->ccr);
    uint8_t waiting = k.i ? waiting_levels(cpu) : 0;
    uint8_t due = waiting ? decoded_levels(cpu, waiting, k.cycle) : 0;
    if (due) {
        enter_interrupt(&k, highest_level(due));
    } else {
        if (waiting) {
            bus->limit = 0; // look again after one instruction
        }
        run_instructions(&k);
    }
    bus->cycle = k.cycle;
    cpu->pc = (uint16_t)k.pc;
    cpu->tos = k.tos;
    cpu->sp = k.sp;
    cpu->rp = k.rp;
    cpu->x = k.x;
    cpu->y = k.y;
    cpu->ccr = ccr(&k);
}

// Firmware must load SP and RP. They, RAM and the other registers are left as they are.
static void reset(void *state, const cpu_bus *bus) {
    (void)bus;
    marc4 *cpu = state;
    cpu->pc = RESET_ADDRESS;
    cpu->ccr &= ~MARC4_I;
    cpu->pending = cpu->active = 0;
}

void marc4_request(marc4 *cpu, cpu_bus *bus, unsigned level, uint64_t cycle) {
    if (cpu->pending >> level & 1) {
        return; // lost
    }
    cpu->pending |= 1u << level;
    // A sleeping CPU sees it once its clock has started.
    cpu->sampled[level] = bus->asleep ? bus->cycle : cycle + (cycle + 1 == cpu->io_end);
    bus->asleep = false;
    bus->limit = 0;
}

static cpu_flow flow_of(uint8_t opcode) {
    switch (opcode) {
    case 0x1D: // RTI
    case 0x20: // TABLE
    case 0x21:
    case 0x24: // EXIT
    case 0x25: return FLOW_RETURN;
    default: return opcode >> 4 == 4 || opcode >= 0xC0 ? FLOW_CALL : FLOW_PLAIN; // CALL, SCALL
    }
}

// The sleep loop runs one entry below the fixed one.
static uint8_t stack_depth(const void *state) {
    const marc4 *cpu = state;
    return (uint8_t)(cpu->rp - (FIXED_ENTRY - 4)) / 4;
}

#define REGISTER(name) CPU_REGISTER(marc4, name)

static const cpu_register registers[] = {
    REGISTER(pc), REGISTER(tos), REGISTER(sp),      REGISTER(rp),     REGISTER(x),
    REGISTER(y),  REGISTER(ccr), REGISTER(pending), REGISTER(active), {NULL, 0, 0},
};

const cpu_model marc4_model = {
    .name = "MARC4",
    .registers = registers,
    .register_bytes = offsetof(marc4, active) + 1,
    .own_ram = REGISTER(ram),
    .reset_cycles = CALL_CYCLES,
    .reset = reset,
    .run = run,
    .no_interrupt_is_due = no_interrupt_is_due,
    .flow_of = flow_of,
    .stack_depth = stack_depth,
    .fields = marc4_fields,
};
