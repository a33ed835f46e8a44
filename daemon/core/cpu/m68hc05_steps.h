// The steps that 68HC05 instructions are made of. Each bus access and each idle step is one cycle,
// so no instruction needs a cycle count of its own. Only m68hc05.c includes this.
#pragma once

#include "cpu/m68hc05.h"

#define STACK_BOTTOM 0xC0
#define STACK_TOP 0xFF

// The working copy. Everything here is inlined, so the compiler keeps it in host registers.
typedef struct {
    m68hc05 *cpu;
    cpu_bus *bus;
    bool code_is_trapped; // a constant, so each kind of code gets a loop of its own
    uint64_t cycle;
    uint16_t last_address;
    size_t pc;
    uint8_t a, x, sp;
    uint8_t n_source, z_source; // N is bit 7 of the one; Z is set when the other is 0
    bool c;
} core;

// Flags. H and I are seldom looked at, and stay in cpu->ccr.

ALWAYS_INLINE uint8_t set_nz(core *k, unsigned value) {
    return k->n_source = k->z_source = (uint8_t)value;
}

ALWAYS_INLINE void set_flag(core *k, uint8_t flag, bool on) {
    k->cpu->ccr = (uint8_t)(on ? k->cpu->ccr | flag : k->cpu->ccr & ~flag);
}

ALWAYS_INLINE uint8_t condition_codes(const core *k) {
    return (uint8_t)(M68HC05_ALWAYS_SET | (k->cpu->ccr & (M68HC05_H | M68HC05_I)) |
                     (k->n_source & 0x80 ? M68HC05_N : 0) | (k->z_source ? 0 : M68HC05_Z) | k->c);
}

ALWAYS_INLINE void set_condition_codes(core *k, uint8_t ccr) {
    k->cpu->ccr = ccr;
    k->n_source = ccr & M68HC05_N ? 0x80 : 0;
    k->z_source = ~ccr & M68HC05_Z;
    k->c = ccr & M68HC05_C;
}

// Bus cycles

ALWAYS_INLINE void idle(core *k, unsigned cycles) {
    k->cycle += cycles;
}

ALWAYS_INLINE size_t on_bus(const core *k, size_t address) {
    return address & k->last_address;
}

ALWAYS_INLINE uint8_t load(core *k, size_t address) {
    uint64_t cycle = k->cycle++;
    if (k->code_is_trapped) {
        return cpu_read_by_call(k->bus, cycle, address, ACCESS_DATA);
    }
    if (cpu_port_is_quiet(k->bus, cycle, address)) {
        return cpu_read_port(&k->bus->ports[address]);
    }
    return cpu_read(k->bus, cycle, address, ACCESS_DATA);
}

ALWAYS_INLINE void store(core *k, size_t address, uint8_t value) {
    uint64_t cycle = k->cycle++;
    if (k->code_is_trapped) {
        cpu_write_by_call(k->bus, cycle, address, value, ACCESS_DATA);
    } else if (!cpu_port_is_quiet(k->bus, cycle, address) ||
               !cpu_write_port(&k->bus->ports[address], value)) {
        cpu_write(k->bus, cycle, address, value, ACCESS_DATA);
    }
}

ALWAYS_INLINE void catch_up(core *k) {
    k->bus->cycle = k->cycle;
    cpu_bus_catch_up(k->bus);
}

// The stack is RAM on every chip, so only trapped code has to check an access to it.
ALWAYS_INLINE void push(core *k, uint8_t value) {
    if (k->code_is_trapped) {
        store(k, k->sp, value);
    } else {
        k->cycle++;
        k->bus->bytes[k->sp] = value;
    }
    if (UNLIKELY(--k->sp < STACK_BOTTOM)) {
        k->sp |= STACK_BOTTOM;
        cpu_bus_stack_wraps(k->bus, k->cycle - 1, "the stack overflows: SP wraps from $C0 to $FF");
    }
}

ALWAYS_INLINE uint8_t pull(core *k) {
    if (UNLIKELY(++k->sp == 0)) {
        k->sp = STACK_BOTTOM;
        cpu_bus_stack_wraps(k->bus, k->cycle, "the stack underflows: SP wraps from $FF to $C0");
    }
    return k->code_is_trapped ? load(k, k->sp) : (k->cycle++, k->bus->bytes[k->sp]);
}

ALWAYS_INLINE void push_pc(core *k) {
    push(k, (uint8_t)k->pc);
    push(k, (uint8_t)(on_bus(k, k->pc) >> 8));
}

ALWAYS_INLINE void pull_pc(core *k) {
    uint8_t high = pull(k);
    k->pc = on_bus(k, (size_t)high << 8 | pull(k));
    idle(k, 1);
}

// Addressing modes

ALWAYS_INLINE uint8_t immediate(core *k) {
    return k->code_is_trapped ? load(k, on_bus(k, k->pc++)) : (k->cycle++, k->bus->bytes[k->pc++]);
}

ALWAYS_INLINE size_t direct(core *k) {
    return immediate(k);
}

ALWAYS_INLINE size_t extended(core *k) {
    size_t high = immediate(k);
    return on_bus(k, high << 8 | immediate(k));
}

ALWAYS_INLINE size_t indexed(core *k, size_t offset) {
    idle(k, 1);
    return on_bus(k, offset + k->x);
}

ALWAYS_INLINE size_t relative(core *k) {
    int8_t offset = (int8_t)immediate(k);
    idle(k, 1);
    return on_bus(k, k->pc + (size_t)offset);
}

// Operations on an operand

ALWAYS_INLINE void op_lda(core *k, uint8_t operand) {
    k->a = set_nz(k, operand);
}

ALWAYS_INLINE void op_ldx(core *k, uint8_t operand) {
    k->x = set_nz(k, operand);
}

ALWAYS_INLINE void op_and(core *k, uint8_t operand) {
    k->a = set_nz(k, k->a & operand);
}

ALWAYS_INLINE void op_bit(core *k, uint8_t operand) {
    set_nz(k, k->a & operand);
}

ALWAYS_INLINE void op_eor(core *k, uint8_t operand) {
    k->a = set_nz(k, k->a ^ operand);
}

ALWAYS_INLINE void op_ora(core *k, uint8_t operand) {
    k->a = set_nz(k, k->a | operand);
}

// The ninth bit of a result is its carry or borrow.
ALWAYS_INLINE uint8_t set_nzc(core *k, unsigned result) {
    k->c = result & 0x100;
    return set_nz(k, result);
}

ALWAYS_INLINE void add(core *k, uint8_t operand, bool carry) {
    unsigned sum = (unsigned)k->a + operand + carry;
    set_flag(k, M68HC05_H, (k->a ^ operand ^ sum) & 0x10);
    k->a = set_nzc(k, sum);
}

ALWAYS_INLINE void op_add(core *k, uint8_t operand) {
    add(k, operand, false);
}

ALWAYS_INLINE void op_adc(core *k, uint8_t operand) {
    add(k, operand, k->c);
}

ALWAYS_INLINE void op_sub(core *k, uint8_t operand) {
    k->a = set_nzc(k, (unsigned)k->a - operand);
}

ALWAYS_INLINE void op_sbc(core *k, uint8_t operand) {
    k->a = set_nzc(k, (unsigned)k->a - operand - k->c);
}

ALWAYS_INLINE void op_cmp(core *k, uint8_t operand) {
    set_nzc(k, (unsigned)k->a - operand);
}

ALWAYS_INLINE void op_cpx(core *k, uint8_t operand) {
    set_nzc(k, (unsigned)k->x - operand);
}

// Operations that give a new value

ALWAYS_INLINE uint8_t op_neg(core *k, uint8_t value) {
    return set_nzc(k, 0u - value);
}

ALWAYS_INLINE uint8_t op_com(core *k, uint8_t value) {
    return set_nzc(k, ~(unsigned)value);
}

ALWAYS_INLINE uint8_t shift_right(core *k, uint8_t value, bool top_bit) {
    k->c = value & 1;
    return set_nz(k, value >> 1 | (unsigned)top_bit << 7);
}

ALWAYS_INLINE uint8_t op_lsr(core *k, uint8_t value) {
    return shift_right(k, value, false);
}

ALWAYS_INLINE uint8_t op_ror(core *k, uint8_t value) {
    return shift_right(k, value, k->c);
}

ALWAYS_INLINE uint8_t op_asr(core *k, uint8_t value) {
    return shift_right(k, value, value & 0x80);
}

ALWAYS_INLINE uint8_t op_lsl(core *k, uint8_t value) {
    return set_nzc(k, 2u * value);
}

ALWAYS_INLINE uint8_t op_rol(core *k, uint8_t value) {
    return set_nzc(k, 2u * value + k->c);
}

ALWAYS_INLINE uint8_t op_dec(core *k, uint8_t value) {
    return set_nz(k, value - 1u);
}

ALWAYS_INLINE uint8_t op_inc(core *k, uint8_t value) {
    return set_nz(k, value + 1u);
}

ALWAYS_INLINE uint8_t op_clr(core *k, uint8_t value) {
    (void)value;
    return set_nz(k, 0);
}

ALWAYS_INLINE uint8_t load_to_modify(core *k, size_t address) {
    uint8_t value = load(k, address);
    idle(k, 1);
    return value;
}

// Operations on an address

ALWAYS_INLINE void op_sta(core *k, size_t address) {
    idle(k, 1);
    store(k, address, set_nz(k, k->a));
}

ALWAYS_INLINE void op_stx(core *k, size_t address) {
    idle(k, 1);
    store(k, address, set_nz(k, k->x));
}

ALWAYS_INLINE void op_jmp(core *k, size_t address) {
    k->pc = address;
}

ALWAYS_INLINE void op_jsr(core *k, size_t address) {
    idle(k, 1);
    push_pc(k);
    k->pc = address;
}

ALWAYS_INLINE void op_mul(core *k) {
    unsigned product = (unsigned)k->x * k->a;
    k->x = (uint8_t)(product >> 8);
    k->a = (uint8_t)product;
    k->c = false;
    set_flag(k, M68HC05_H, false);
    idle(k, 10);
}

// Control flow

ALWAYS_INLINE void branch(core *k, bool taken) {
    size_t target = relative(k);
    if (taken) {
        k->pc = target;
    }
}

ALWAYS_INLINE void branch_on_bit(core *k, unsigned bit, bool wanted) {
    k->c = load(k, direct(k)) >> bit & 1;
    branch(k, k->c == wanted);
}

ALWAYS_INLINE void branch_on_irq_pin(core *k, bool if_low) {
    catch_up(k);
    branch(k, k->cpu->irq_pin_low == if_low);
}

// Interrupts are looked at only between runs, so a run ends where one may have been unmasked.
ALWAYS_INLINE void end_run_for_requests(core *k) {
    if (m68hc05_pending(k->cpu)) {
        k->bus->limit = 0;
    }
}

ALWAYS_INLINE void op_cli(core *k) {
    set_flag(k, M68HC05_I, false);
    idle(k, 1);
    end_run_for_requests(k);
}

ALWAYS_INLINE void op_wait(core *k) {
    op_cli(k);
    k->bus->asleep = !m68hc05_pending(k->cpu);
    k->bus->limit = 0;
}

ALWAYS_INLINE void op_rti(core *k) {
    idle(k, 2);
    set_condition_codes(k, pull(k));
    k->a = pull(k);
    k->x = pull(k);
    pull_pc(k);
    end_run_for_requests(k);
}

// Cycles 2 to 7 of SWI or a hardware interrupt.
ALWAYS_INLINE void stack_registers(core *k) {
    idle(k, 1);
    push_pc(k);
    push(k, k->x);
    push(k, k->a);
    push(k, condition_codes(k));
    set_flag(k, M68HC05_I, true);
}

ALWAYS_INLINE unsigned vector_address(const m68hc05 *cpu, const cpu_bus *bus, unsigned vector) {
    return bus->last_address - 1u - cpu->vectors_offset - 2 * vector;
}

ALWAYS_INLINE void take_vector(core *k, unsigned vector) {
    unsigned address = vector_address(k->cpu, k->bus, vector);
    uint8_t high = load(k, address);
    k->pc = on_bus(k, (size_t)high << 8 | load(k, address + 1));
    if (cpu_vector_is_doubtful(k->bus, k->pc)) {
        cpu_bus_check_vector(k->bus, k->cycle, (uint16_t)address, (uint16_t)k->pc);
    }
    idle(k, 1);
}
