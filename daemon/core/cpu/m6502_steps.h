// The steps that 6502 instructions are made of. Each bus access is one cycle, so no instruction
// needs a cycle count of its own. Only m6502.c includes this.
#pragma once

#include "cpu/m6502.h"

#define STACK_PAGE ((size_t)0x100)

// The working copy. Everything here is inlined, so the compiler keeps it in host registers.
typedef struct {
    m6502 *cpu;
    cpu_bus *bus;
    bool code_is_trapped; // a constant, so each kind of code gets a loop of its own
    uint64_t cycle;
    size_t pc;
    uint8_t a, x, y, s;
    uint8_t n_source, z_source; // N is bit 7 of the one; Z is set when the other is 0
    bool c;
} core;

// Flags. V, D and I change seldom, and stay in cpu->p.

ALWAYS_INLINE uint8_t set_nz(core *k, uint8_t value) {
    return k->n_source = k->z_source = value;
}

ALWAYS_INLINE void set_flag(core *k, uint8_t flag, bool on) {
    k->cpu->p = (uint8_t)((k->cpu->p & ~flag) | (on ? flag : 0));
}

ALWAYS_INLINE uint8_t status(const core *k) {
    return (uint8_t)((k->cpu->p & (M6502_V | M6502_D | M6502_I)) | M6502_ALWAYS_SET |
                     (k->n_source & M6502_N) | (k->z_source ? 0 : M6502_Z) | k->c);
}

ALWAYS_INLINE void set_status(core *k, uint8_t p) {
    k->cpu->p = p;
    k->n_source = p;
    k->z_source = ~p & M6502_Z;
    k->c = p & M6502_C;
}

// Bus cycles

ALWAYS_INLINE uint8_t read_as(core *k, size_t address, access_kind kind) {
    return k->code_is_trapped ? cpu_read_by_call(k->bus, k->cycle++, address, kind)
                              : cpu_read(k->bus, k->cycle++, address, kind);
}

ALWAYS_INLINE void write_as(core *k, size_t address, uint8_t value, access_kind kind) {
    if (k->code_is_trapped) {
        cpu_write_by_call(k->bus, k->cycle++, address, value, kind);
    } else {
        cpu_write(k->bus, k->cycle++, address, value, kind);
    }
}

ALWAYS_INLINE uint8_t load(core *k, size_t address) {
    return read_as(k, address, ACCESS_DATA);
}

ALWAYS_INLINE void store(core *k, size_t address, uint8_t value) {
    write_as(k, address, value, ACCESS_DATA);
}

ALWAYS_INLINE void dummy_read(core *k, size_t address) {
    read_as(k, address, ACCESS_DUMMY);
}

// The top of memory counts as trapped.
ALWAYS_INLINE void step_pc(core *k) {
    k->pc = k->code_is_trapped ? (uint16_t)(k->pc + 1) : k->pc + 1;
}

ALWAYS_INLINE uint8_t read_code(core *k, access_kind kind) {
    return k->code_is_trapped ? read_as(k, (uint16_t)k->pc, kind)
                              : (k->cycle++, k->bus->bytes[k->pc]);
}

// The second cycle of an instruction with no operand.
ALWAYS_INLINE void implied(core *k) {
    read_code(k, ACCESS_DUMMY);
}

// The second byte comes from the same page as the first.
ALWAYS_INLINE uint16_t load_pointer(core *k, uint16_t address) {
    uint8_t low = load(k, address);
    return (uint16_t)(low | load(k, (uint16_t)((address & 0xFF00) | ((address + 1) & 0xFF))) << 8);
}

// No chip has a register in the stack's page, so only trapped code has to make this access.
ALWAYS_INLINE void dummy_read_of_stack(core *k) {
    if (k->code_is_trapped) {
        dummy_read(k, STACK_PAGE + k->s);
    } else {
        k->cycle++;
    }
}

// Each instruction checks the stack once, for all the bytes that it pushes or pulls.
ALWAYS_INLINE void check_pushes(core *k, uint8_t bytes) {
    if (UNLIKELY(k->s < bytes)) {
        cpu_bus_stack_wraps(k->bus, k->cycle, "the stack overflows: S wraps from $00 to $FF");
    }
}

ALWAYS_INLINE void push(core *k, uint8_t value) {
    store(k, STACK_PAGE + k->s--, value);
}

ALWAYS_INLINE void push_alone(core *k, uint8_t value) {
    check_pushes(k, 1);
    push(k, value);
}

ALWAYS_INLINE uint8_t pull(core *k) {
    return load(k, STACK_PAGE + ++k->s);
}

ALWAYS_INLINE uint8_t first_pull(core *k, uint8_t bytes) {
    implied(k);
    dummy_read_of_stack(k);
    if (UNLIKELY(k->s > 0xFF - bytes)) {
        cpu_bus_stack_wraps(k->bus, k->cycle, "the stack underflows: S wraps from $FF to $00");
    }
    return pull(k);
}

ALWAYS_INLINE void push_pc(core *k) {
    push(k, (uint8_t)(k->pc >> 8));
    push(k, (uint8_t)k->pc);
}

// Addressing modes

ALWAYS_INLINE uint8_t immediate(core *k) {
    uint8_t byte = read_code(k, ACCESS_DATA);
    step_pc(k);
    return byte;
}

ALWAYS_INLINE uint16_t zero_page(core *k) {
    return immediate(k);
}

ALWAYS_INLINE uint16_t zero_page_indexed(core *k, uint8_t index) {
    uint8_t base = immediate(k);
    dummy_read(k, base);
    return (uint8_t)(base + index);
}

ALWAYS_INLINE uint16_t absolute(core *k) {
    uint8_t low = immediate(k);
    return (uint16_t)(low | immediate(k) << 8);
}

ALWAYS_INLINE uint16_t indexed_indirect(core *k) {
    return load_pointer(k, zero_page_indexed(k, k->x));
}

typedef enum { TO_READ, TO_WRITE } purpose;

// The CPU first reads before the carry has reached the high byte. A read with no carry is then
// done; anything else has made a dummy read.
ALWAYS_INLINE uint16_t add_index(core *k, uint16_t base, uint8_t index, purpose use) {
    uint16_t address = (uint16_t)(base + index);
    if (use == TO_WRITE || (address ^ base) > 0xFF) {
        dummy_read(k, (base & 0xFF00) | (address & 0xFF));
    }
    return address;
}

ALWAYS_INLINE uint16_t absolute_indexed(core *k, uint8_t index, purpose use) {
    return add_index(k, absolute(k), index, use);
}

ALWAYS_INLINE uint16_t indirect_indexed(core *k, purpose use) {
    return add_index(k, load_pointer(k, zero_page(k)), k->y, use);
}

// Operations on an operand

ALWAYS_INLINE void op_lda(core *k, uint8_t operand) {
    k->a = set_nz(k, operand);
}

ALWAYS_INLINE void op_ora(core *k, uint8_t operand) {
    op_lda(k, k->a | operand);
}

ALWAYS_INLINE void op_and(core *k, uint8_t operand) {
    op_lda(k, k->a & operand);
}

ALWAYS_INLINE void op_eor(core *k, uint8_t operand) {
    op_lda(k, k->a ^ operand);
}

ALWAYS_INLINE void op_bit(core *k, uint8_t operand) {
    k->n_source = operand;
    k->z_source = k->a & operand;
    set_flag(k, M6502_V, operand & M6502_V);
}

ALWAYS_INLINE void compare(core *k, uint8_t value, uint8_t operand) {
    k->c = value >= operand;
    set_nz(k, (uint8_t)(value - operand));
}

ALWAYS_INLINE void op_cmp(core *k, uint8_t operand) {
    compare(k, k->a, operand);
}

ALWAYS_INLINE void add_binary(core *k, uint8_t operand) {
    unsigned sum = (unsigned)k->a + operand + k->c;
    set_flag(k, M6502_V, (k->a ^ sum) & (operand ^ sum) & 0x80);
    k->c = sum > 0xFF;
    op_lda(k, (uint8_t)sum);
}

// Z comes from the binary sum, and N and V from the sum with only its low digit adjusted.
ALWAYS_INLINE void add_decimal(core *k, uint8_t operand) {
    unsigned low = (k->a & 0x0Fu) + (operand & 0x0Fu) + k->c;
    if (low > 9) {
        low = ((low + 6) & 0x0F) + 0x10;
    }
    unsigned sum = (k->a & 0xF0u) + (operand & 0xF0u) + low;
    k->z_source = (uint8_t)(k->a + operand + k->c);
    k->n_source = (uint8_t)sum;
    set_flag(k, M6502_V, (k->a ^ sum) & (operand ^ sum) & 0x80);
    k->c = sum > 0x9F;
    k->a = (uint8_t)(sum + (k->c ? 0x60 : 0));
}

ALWAYS_INLINE void op_adc(core *k, uint8_t operand) {
    if (UNLIKELY(k->cpu->p & M6502_D)) {
        add_decimal(k, operand);
    } else {
        add_binary(k, operand);
    }
}

// All the flags are the binary ones, in decimal mode too.
ALWAYS_INLINE void op_sbc(core *k, uint8_t operand) {
    bool low_borrow = (k->a & 0x0F) < (operand & 0x0F) + !k->c;
    add_binary(k, (uint8_t)~operand);
    if (UNLIKELY(k->cpu->p & M6502_D)) {
        unsigned low = (k->a - (low_borrow ? 6u : 0u)) & 0x0F;
        k->a = (uint8_t)(((k->a & 0xF0u) - (k->c ? 0u : 0x60u)) | low);
    }
}

// Operations that give a new value

ALWAYS_INLINE uint8_t op_asl(core *k, uint8_t value) {
    k->c = value & 0x80;
    return set_nz(k, (uint8_t)(value << 1));
}

ALWAYS_INLINE uint8_t op_lsr(core *k, uint8_t value) {
    k->c = value & 1;
    return set_nz(k, value >> 1);
}

ALWAYS_INLINE uint8_t op_rol(core *k, uint8_t value) {
    uint8_t result = (uint8_t)(value << 1 | k->c);
    k->c = value & 0x80;
    return set_nz(k, result);
}

ALWAYS_INLINE uint8_t op_ror(core *k, uint8_t value) {
    uint8_t result = (uint8_t)(value >> 1 | k->c << 7);
    k->c = value & 1;
    return set_nz(k, result);
}

ALWAYS_INLINE uint8_t op_inc(core *k, uint8_t value) {
    return set_nz(k, (uint8_t)(value + 1));
}

ALWAYS_INLINE uint8_t op_dec(core *k, uint8_t value) {
    return set_nz(k, (uint8_t)(value - 1));
}

// The old value is written back while the new one is worked out.
ALWAYS_INLINE uint8_t load_to_modify(core *k, uint16_t address) {
    uint8_t value = load(k, address);
    write_as(k, address, value, ACCESS_DUMMY);
    return value;
}

// Control flow

ALWAYS_INLINE void branch(core *k, bool taken) {
    int8_t offset = (int8_t)immediate(k);
    if (!taken) {
        return;
    }
    uint16_t target = (uint16_t)(k->pc + offset);
    implied(k);
    if (UNLIKELY((target ^ k->pc) > 0xFF)) {
        dummy_read(k, (k->pc & 0xFF00) | (target & 0xFF));
    } else {
        k->cpu->short_branch_end = k->cycle;
    }
    k->pc = target;
}

ALWAYS_INLINE void op_jsr(core *k) {
    uint8_t low = immediate(k);
    dummy_read_of_stack(k);
    check_pushes(k, 2);
    push_pc(k);
    k->pc = (uint16_t)(low | read_code(k, ACCESS_DATA) << 8);
}

ALWAYS_INLINE void op_rts(core *k) {
    uint8_t low = first_pull(k, 2);
    uint16_t last_byte = (uint16_t)(low | pull(k) << 8);
    dummy_read(k, last_byte);
    k->pc = (uint16_t)(last_byte + 1);
}

// Interrupts are looked at only between runs, so a run ends where one may have been unmasked.
ALWAYS_INLINE void end_run_for_irq(core *k) {
    if (k->cpu->irq) {
        k->bus->limit = 0;
    }
}

ALWAYS_INLINE void op_rti(core *k) {
    set_status(k, first_pull(k, 3));
    uint8_t low = pull(k);
    k->pc = (uint16_t)(low | pull(k) << 8);
    end_run_for_irq(k);
}

// CLI, SEI and PLP change I after the poll.
ALWAYS_INLINE void set_status_late(core *k, uint8_t p) {
    k->cpu->masked_before_change = k->cpu->p & M6502_I;
    k->cpu->mask_change_end = k->cycle;
    set_status(k, p);
    end_run_for_irq(k);
}

#define NMI_VECTOR 0xFFFA
#define RESET_VECTOR 0xFFFC
#define IRQ_VECTOR 0xFFFE

// The last five cycles of BRK, IRQ and NMI.
ALWAYS_INLINE void enter_interrupt(core *k, uint8_t break_flag) {
    check_pushes(k, 3);
    push_pc(k);
    k->bus->cycle = k->cycle;
    cpu_bus_catch_up(k->bus);
    bool is_nmi = k->cpu->nmi_pending && k->cpu->nmi_from < k->cycle;
    if (is_nmi) {
        k->cpu->nmi_pending = false;
    }
    push(k, status(k) | break_flag);
    set_flag(k, M6502_I, true);
    bool takes_nmi_vector = is_nmi || (k->cpu->irq_takes_nmi_vector && !break_flag);
    uint16_t vector = takes_nmi_vector ? NMI_VECTOR : IRQ_VECTOR;
    k->pc = load_pointer(k, vector);
    if (cpu_vector_is_doubtful(k->bus, k->pc)) {
        cpu_bus_check_vector(k->bus, k->cycle - 1, vector, (uint16_t)k->pc);
    }
    k->cpu->interrupt_entry_end = k->cycle;
    k->bus->limit = 0;
}
