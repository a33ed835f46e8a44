// The steps that the MARC4's instructions are made of. Only marc4.c includes this.
#pragma once

#include "cpu/marc4.h"

#define NIBBLE 0xF
#define PC_MASK (MARC4_ROM_BYTES - 1)
#define RP_MASK 0xFC
#define RESET_ADDRESS 0x008 // the sleep loop lies below it
// The return entry here has no cells. It reads as $000, the address of the sleep loop.
#define FIXED_ENTRY 0xFC

// The registers while it runs. A local, so that the compiler can keep them in its own.
typedef struct {
    marc4 *cpu;
    cpu_bus *bus;
    uint64_t cycle; // in which the instruction under way began
    size_t pc;
    uint8_t tos, sp, rp, x, y;
    bool c, z, b, i;
} core;

// The CCR

ALWAYS_INLINE uint8_t ccr(const core *k) {
    return (k->c ? MARC4_C : 0) | (k->z ? MARC4_Z : 0) | (k->b ? MARC4_B : 0) |
           (k->i ? MARC4_I : 0);
}

ALWAYS_INLINE void set_ccr(core *k, uint8_t flags) {
    k->c = flags & MARC4_C;
    k->z = flags & MARC4_Z;
    k->b = flags & MARC4_B;
    k->i = flags & MARC4_I;
}

// Memory

ALWAYS_INLINE uint8_t operand(core *k) {
    uint8_t byte = k->bus->bytes[k->pc];
    k->pc = (k->pc + 1) & PC_MASK;
    return byte;
}

ALWAYS_INLINE bool is_in_fixed_entry(uint8_t address) {
    return UNLIKELY(address >= FIXED_ENTRY && address < FIXED_ENTRY + 3);
}

ALWAYS_INLINE bool has_cell(core *k, uint8_t address) {
    if (is_in_fixed_entry(address)) {
        k->bus->cycle = k->cycle;
        cpu_bus_missing_ram(k->bus, address);
        return false;
    }
    return true;
}

ALWAYS_INLINE uint8_t load(core *k, uint8_t address) {
    return has_cell(k, address) ? k->cpu->ram[address] : 0;
}

ALWAYS_INLINE void store(core *k, uint8_t address, uint8_t value) {
    if (has_cell(k, address)) {
        k->cpu->ram[address] = value;
    }
}

// The expression stack. A wider value lies on it with its lowest nibble on top.

// A stack that wraps, upwards or downwards, passes the fixed entry. So a pop needs no check.
ALWAYS_INLINE void push(core *k, uint8_t value) {
    if (is_in_fixed_entry(++k->sp)) {
        cpu_bus_stack_wraps(k->bus, k->cycle, "the expression stack runs off the end of RAM");
    } else {
        k->cpu->ram[k->sp] = k->tos;
    }
    k->tos = value;
}

ALWAYS_INLINE uint8_t pop(core *k) {
    uint8_t value = k->tos;
    k->tos = k->cpu->ram[k->sp--];
    return value;
}

ALWAYS_INLINE void push_byte(core *k, uint8_t value) {
    push(k, value >> 4);
    push(k, value & NIBBLE);
}

ALWAYS_INLINE uint8_t pop_byte(core *k) {
    uint8_t low = pop(k);
    return (uint8_t)(pop(k) << 4 | low);
}

// The return stack. An entry is three nibbles, lowest first, and a fourth that is left alone.

ALWAYS_INLINE uint16_t top_entry(const core *k) {
    const uint8_t *cells = k->cpu->ram + k->rp;
    return (uint16_t)(cells[2] << 8 | cells[1] << 4 | cells[0]);
}

ALWAYS_INLINE void set_top_entry(core *k, unsigned value, unsigned nibbles) {
    for (unsigned place = 0; k->rp != FIXED_ENTRY && place < nibbles; place++) {
        k->cpu->ram[k->rp + place] = value >> 4 * place & NIBBLE;
    }
}

ALWAYS_INLINE void push_entry(core *k, unsigned value, unsigned nibbles) {
    k->rp += 4;
    if (k->rp != FIXED_ENTRY) {
        set_top_entry(k, value, nibbles);
    } else if (nibbles < 3 || value >= RESET_ADDRESS) {
        cpu_bus_stack_wraps(k->bus, k->cycle, "the return stack overflows, and loses an entry");
    }
}

ALWAYS_INLINE uint16_t pop_entry(core *k) {
    uint16_t value = top_entry(k);
    k->rp -= 4;
    return value;
}

ALWAYS_INLINE void call(core *k, uint16_t target) {
    push_entry(k, (unsigned)k->pc, 3);
    k->pc = target;
}

// The ALU

// Bit 4 of `result` is the carry, or the borrow.
ALWAYS_INLINE void arithmetic(core *k, int result) {
    k->tos = result & NIBBLE;
    k->c = k->b = result & 0x10;
    k->z = k->tos == 0;
}

ALWAYS_INLINE void logic(core *k, int result) {
    k->tos = result & NIBBLE;
    k->z = k->b = k->tos == 0;
}

ALWAYS_INLINE void shift_right(core *k, bool incoming) {
    arithmetic(k, (k->tos & 1) << 4 | incoming << 3 | k->tos >> 1);
}

// Returns the second item less the top one, which it drops.
ALWAYS_INLINE int compare(core *k) {
    int top = pop(k);
    k->c = k->tos < top;
    k->z = k->tos == top;
    return k->tos - top;
}

ALWAYS_INLINE void op_daa(core *k) {
    arithmetic(k, k->tos > 9 || k->c ? (k->tos + 6) | 0x10 : k->tos);
}

ALWAYS_INLINE void op_decr(core *k) {
    unsigned count = (top_entry(k) - 1u) & NIBBLE;
    set_top_entry(k, count, 1);
    k->z = count == 0;
    k->b = count != 0;
}

ALWAYS_INLINE void op_swap(core *k) {
    uint8_t second = k->cpu->ram[k->sp];
    store(k, k->sp, k->tos);
    k->tos = second;
}

ALWAYS_INLINE void op_rot(core *k) {
    uint8_t top = pop(k);
    op_swap(k);
    push(k, top);
    op_swap(k);
}

// Interrupts and ports

// The run ends after this instruction, so that the next looks at the requests.
ALWAYS_INLINE void end_run_for_requests(core *k) {
    if (k->cpu->pending) {
        k->bus->limit = 0;
    }
}

ALWAYS_INLINE unsigned highest_level(uint8_t levels) {
    return 31u - (unsigned)__builtin_clz(levels);
}

ALWAYS_INLINE void op_rti(core *k) {
    if (k->cpu->active) {
        unsigned ended = 1u << highest_level(k->cpu->active);
        k->cpu->active &= ~ended;
        k->cpu->pending &= ~ended;
    }
    k->pc = pop_entry(k);
    k->i = true;
    end_run_for_requests(k);
}

ALWAYS_INLINE void op_swi(core *k) {
    for (unsigned levels = pop_byte(k); levels; levels &= levels - 1) {
        marc4_request(k->cpu, k->bus, (unsigned)__builtin_ctz(levels), k->cycle);
    }
}

ALWAYS_INLINE void op_sleep(core *k) {
    k->i = true;
    k->bus->asleep = !(k->cpu->pending | k->cpu->active);
    k->bus->limit = 0;
}

// Requests come over the I/O bus, so one that arises now is seen a cycle late.
ALWAYS_INLINE uint16_t address_port(core *k, uint8_t port) {
    marc4 *cpu = k->cpu;
    cpu->io_end = k->cycle + 1;
    for (unsigned levels = cpu->pending; levels; levels &= levels - 1) {
        uint64_t *sampled = &cpu->sampled[__builtin_ctz(levels)];
        *sampled += *sampled == k->cycle;
    }
    k->bus->cycle = k->cycle;
    return MARC4_PORTS + port;
}

ALWAYS_INLINE void op_out(core *k) {
    uint16_t address = address_port(k, pop(k));
    cpu_bus_write(k->bus, address, pop(k), ACCESS_DATA);
}
