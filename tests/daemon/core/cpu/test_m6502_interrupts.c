// When the 6502 takes an interrupt. The public vectors have none, so the expected cycles are the
// NMOS part's known polling rules, which m6502.h lists.
#include "check.h"
#include "cpu/flat_bus.h"
#include "cpu/m6502.h"

#include <string.h>

enum { CLI = 0x58, SEI = 0x78, NOP = 0xEA, LDA_ZP = 0xA5, BCC = 0x90, BRK = 0x00, RTI = 0x40 };
enum { PROGRAM = 0x0400, IRQ_HANDLER = 0x0800, NMI_HANDLER = 0x0900, START = 100, NONE = 9999 };

static m6502 cpu;
static uint64_t irq_at, nmi_at, irq_gone_at; // cycles after START

static void move_lines(uint16_t address, uint8_t value, bool is_write) {
    (void)address, (void)value, (void)is_write;
    uint64_t cycle = bus.cycle - START;
    if (cycle == irq_at || cycle == irq_gone_at) {
        m6502_set_irq(&cpu, cycle == irq_at, bus.cycle);
        bus.limit = 0;
    }
    if (cycle == nmi_at) {
        m6502_set_nmi(&cpu, true, bus.cycle);
        bus.limit = 0;
    }
}

static void load(uint8_t p, const uint8_t *code, size_t length, uint64_t irq, uint64_t nmi) {
    memset(bus.bytes, NOP, sizeof bus.bytes);
    memcpy(bus.bytes + PROGRAM, code, length);
    memcpy(bus.bytes + 0xFFFA, (uint8_t[]){0, NMI_HANDLER >> 8, 0, 0, 0, IRQ_HANDLER >> 8}, 6);
    memset(bus.traps, TRAP_READ | TRAP_WRITE | TRAP_CODE, sizeof bus.traps);
    bus.cycle = START;
    on_access = move_lines;
    cpu = (m6502){.pc = PROGRAM, .s = 0xFF, .p = p};
    irq_at = irq;
    nmi_at = nmi;
    irq_gone_at = NONE;
}

#define LOAD(p, irq, nmi, ...)                                                                     \
    load(p, (uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}), irq, nmi)

// Runs into a handler, and returns how far into the program it will go back to; or NONE.
static unsigned interrupted_at(uint16_t handler) {
    do {
        bus.limit = START + 60;
        m6502_model.run(&cpu, &bus);
    } while (cpu.pc != handler && bus.cycle < START + 60);
    return cpu.pc == handler ? (bus.bytes[0x1FE] | bus.bytes[0x1FF] << 8) - PROGRAM : NONE;
}

static void entry_takes_seven_cycles_and_stacks_b_clear(void) {
    LOAD(M6502_C, 0, NONE, NOP);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 1);
    CHECK_EQUAL(bus.cycle - START, 2 + 7);
    CHECK_EQUAL(bus.bytes[0x1FD], M6502_ALWAYS_SET | M6502_C);
    CHECK(cpu.s == 0xFC && cpu.p & M6502_I);
}

static void the_poll_is_in_the_last_cycle_but_one(void) {
    LOAD(0, 1, NONE, LDA_ZP, 0);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 2);
    LOAD(0, 2, NONE, LDA_ZP, 0);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 3);
    LOAD(0, NONE, 1, LDA_ZP, 0);
    CHECK_EQUAL(interrupted_at(NMI_HANDLER), 2);
    LOAD(0, NONE, 2, LDA_ZP, 0);
    CHECK_EQUAL(interrupted_at(NMI_HANDLER), 3);
}

static void an_irq_counts_only_if_the_poll_saw_it(void) {
    LOAD(0, 0, NONE, LDA_ZP, 0);
    irq_gone_at = 2;
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 2);
    LOAD(0, 0, NONE, LDA_ZP, 0);
    irq_gone_at = 1;
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), NONE);
}

static void the_mask_holds_irq_but_not_nmi(void) {
    LOAD(M6502_I, 0, NONE, NOP);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), NONE);
    LOAD(M6502_I, NONE, 0, NOP);
    CHECK_EQUAL(interrupted_at(NMI_HANDLER), 1);
}

static void cli_and_sei_act_one_instruction_late(void) {
    LOAD(M6502_I, 0, NONE, NOP, NOP, CLI, NOP);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 4);
    LOAD(M6502_I, 0, NONE, CLI, SEI);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 2);
    CHECK(bus.bytes[0x1FD] & M6502_I);
}

static void rti_unmasks_at_once(void) {
    LOAD(M6502_I, 0, NONE, NOP, RTI);
    cpu.s = 0xFC;
    memcpy(bus.bytes + 0x1FD, (uint8_t[]){0, 0x20, PROGRAM >> 8}, 3);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 0x20);
}

static void a_short_taken_branch_polls_a_cycle_early(void) {
    LOAD(0, 0, NONE, BCC, 0);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 2);
    LOAD(0, 1, NONE, BCC, 0);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 3);
}

static void an_nmi_takes_over_a_brk_until_its_fifth_cycle(void) {
    LOAD(0, NONE, 3, BRK);
    CHECK_EQUAL(interrupted_at(NMI_HANDLER), 2);
    CHECK(bus.bytes[0x1FD] & M6502_B && cpu.s == 0xFC);
    LOAD(0, NONE, 4, BRK);
    CHECK_EQUAL(interrupted_at(IRQ_HANDLER), 2);
    interrupted_at(NMI_HANDLER);
    CHECK_EQUAL(bus.bytes[0x1FB] | bus.bytes[0x1FC] << 8, IRQ_HANDLER + 1);
}

static void an_nmi_that_stays_asserted_is_taken_once(void) {
    LOAD(0, NONE, 0, NOP);
    interrupted_at(NMI_HANDLER);
    m6502_set_nmi(&cpu, true, bus.cycle);
    CHECK_EQUAL(interrupted_at(NMI_HANDLER), NONE);
}

int main(void) {
    RUN(entry_takes_seven_cycles_and_stacks_b_clear);
    RUN(the_poll_is_in_the_last_cycle_but_one);
    RUN(an_irq_counts_only_if_the_poll_saw_it);
    RUN(the_mask_holds_irq_but_not_nmi);
    RUN(cli_and_sei_act_one_instruction_late);
    RUN(rti_unmasks_at_once);
    RUN(a_short_taken_branch_polls_a_cycle_early);
    RUN(an_nmi_takes_over_a_brk_until_its_fifth_cycle);
    RUN(an_nmi_that_stays_asserted_is_taken_once);
}
