// What every CPU has in common: its view of memory and time, and how a board drives it.
#pragma once

#include "snapshot/field.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ADDRESS_SPACE 0x10000
#define TRAP_BLOCK 16
#define MAX_QUIET_PORTS 4

// A CPU's steps are all inlined into one function, which takes minutes to compile with the
// sanitizers.
#ifdef FLYBACK_QUICK_BUILD
#define ALWAYS_INLINE static inline
#else
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#endif
#define NEVER_INLINE __attribute__((noinline))
#define OUT_OF_LINE static NEVER_INLINE
#define COLD __attribute__((cold)) // seldom called, so its callers keep it out of their loops
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

// TRAP_CODE marks a block in which an instruction's own bytes may reach a TRAP_READ or the end of
// memory. Anywhere else, a CPU fetches them without a check. TRAP_ARRIVAL asks the CPU to end its
// run on entering the block, so that an idle loop there is found again quickly.
enum { TRAP_READ = 1, TRAP_WRITE = 2, TRAP_CODE = 4, TRAP_ARRIVAL = 8 };

// A dummy access has its side effects, but never causes a diagnostic.
typedef enum { ACCESS_DATA, ACCESS_DUMMY } access_kind;

// A port's data register while the CPU keeps it without the chip. See fastpath/quiet_ports.h.
typedef struct {
    uint8_t latch;
    uint8_t outputs; // bits that read as the latch,
    uint8_t inputs;  // and what the others read as
    uint8_t watched; // bits that someone would see move
    uint8_t given;   // the latch as the chip has it
} quiet_port;

// RAM and ROM are plain bytes that the CPU touches directly. Any other access, but to a quiet
// port, is trapped: it goes to the functions below, with `cycle` set to the cycle in which it
// falls.
typedef struct {
    uint64_t cycle;
    uint64_t limit; // no instruction but the first starts at or after this; a trap may lower it
    uint16_t pc;    // of the instruction under way
    bool asleep;    // the CPU waits for an interrupt; whoever gives it one clears this
    uint16_t last_address; // all ones, as wide as the address bus
    unsigned open_ports;   // a bit for each of these, which are at the addresses from 0
    quiet_port ports[MAX_QUIET_PORTS];
    uint8_t traps[ADDRESS_SPACE / TRAP_BLOCK];
    uint8_t bytes[ADDRESS_SPACE];
} cpu_bus;

#define NO_OPCODE (-1)

// Returns NO_OPCODE to stop the CPU short of this instruction. On entry, `pc` is still that of the
// instruction before.
int cpu_bus_fetch(cpu_bus *bus, uint16_t address);
uint8_t cpu_bus_read(cpu_bus *bus, uint16_t address, access_kind kind);
void cpu_bus_write(cpu_bus *bus, uint16_t address, uint8_t value, access_kind kind);
// Brings the interrupt lines up to `cycle`.
void cpu_bus_catch_up(cpu_bus *bus);
COLD void cpu_bus_undefined_opcode(cpu_bus *bus, uint8_t opcode);
// Errors in the firmware after which the CPU goes on.
COLD void cpu_bus_skipped_opcode(cpu_bus *bus, uint8_t opcode);
COLD void cpu_bus_missing_ram(cpu_bus *bus, uint8_t address);
COLD void cpu_bus_stack_wraps(cpu_bus *bus, uint64_t cycle, const char *how);
COLD void cpu_bus_blank_handler(cpu_bus *bus, uint64_t cycle, unsigned level, uint16_t address);
// The CPU has taken a vector for which cpu_vector_is_doubtful holds.
COLD void cpu_bus_check_vector(cpu_bus *bus, uint64_t cycle, uint16_t vector, uint16_t target);

// Unused ROM holds all ones or all zeros. The top of memory counts as trapped code.
ALWAYS_INLINE bool cpu_vector_is_doubtful(const cpu_bus *bus, size_t target) {
    return UNLIKELY(bus->traps[target / TRAP_BLOCK] & TRAP_CODE || !target);
}

ALWAYS_INLINE bool cpu_code_is_trapped(const cpu_bus *bus, size_t address) {
    return bus->traps[address / TRAP_BLOCK] & (TRAP_CODE | TRAP_ARRIVAL);
}

// One bus cycle each, for a CPU that keeps its count of cycles in a local.

ALWAYS_INLINE int cpu_fetch(cpu_bus *bus, uint64_t cycle, size_t address, bool may_trap) {
    if (may_trap && UNLIKELY(bus->traps[address / TRAP_BLOCK] & TRAP_READ)) {
        bus->cycle = cycle;
        return cpu_bus_fetch(bus, (uint16_t)address);
    }
    bus->pc = (uint16_t)address;
    return bus->bytes[address];
}

ALWAYS_INLINE uint8_t cpu_read(cpu_bus *bus, uint64_t cycle, size_t address, access_kind kind) {
    if (UNLIKELY(bus->traps[address / TRAP_BLOCK] & TRAP_READ)) {
        bus->cycle = cycle;
        return cpu_bus_read(bus, (uint16_t)address, kind);
    }
    return bus->bytes[address];
}

ALWAYS_INLINE void cpu_write(cpu_bus *bus, uint64_t cycle, size_t address, uint8_t value,
                             access_kind kind) {
    if (UNLIKELY(bus->traps[address / TRAP_BLOCK] & TRAP_WRITE)) {
        bus->cycle = cycle;
        cpu_bus_write(bus, (uint16_t)address, value, kind);
    } else {
        bus->bytes[address] = value;
    }
}

// The same accesses as plain calls, for trapped code. It is rare, and inlining it slows the build.
uint8_t cpu_read_by_call(cpu_bus *bus, uint64_t cycle, size_t address, access_kind kind);
void cpu_write_by_call(cpu_bus *bus, uint64_t cycle, size_t address, uint8_t value,
                       access_kind kind);

// Quiet ports, which a CPU may try before a trapped access.

ALWAYS_INLINE bool cpu_port_is_quiet(const cpu_bus *bus, uint64_t cycle, size_t address) {
    return UNLIKELY(address < MAX_QUIET_PORTS) && bus->open_ports >> address & 1 &&
           cycle < bus->limit;
}

ALWAYS_INLINE uint8_t cpu_read_port(const quiet_port *port) {
    return (port->latch & port->outputs) | port->inputs;
}

ALWAYS_INLINE bool cpu_write_port(quiet_port *port, uint8_t value) {
    if ((port->latch ^ value) & port->watched) {
        return false;
    }
    port->latch = value;
    return true;
}

#define MAX_CPU_REGISTERS 12
#define MAX_REGISTER_BYTES 16

typedef struct {
    const char *name;
    size_t offset, size; // within the CPU's struct
} cpu_register;

#define CPU_REGISTER(type, name) {#name, offsetof(type, name), sizeof(((type *)0)->name)}

// What an instruction does to the chain of calls.
typedef enum { FLOW_PLAIN, FLOW_CALL, FLOW_INTERRUPT, FLOW_RETURN } cpu_flow;

typedef struct {
    const char *name;
    const cpu_register *registers; // the program counter first; ends with a NULL name
    size_t register_bytes;         // they come first in its struct, with nothing between them
    cpu_register own_ram;          // if its RAM is not on the bus
    unsigned reset_cycles;
    void (*reset)(void *cpu, const cpu_bus *bus);
    // Runs one instruction or interrupt entry, and then more, at most until the bus's limit.
    void (*run)(void *cpu, cpu_bus *bus);
    // Returns true if no interrupt is waiting to be taken.
    bool (*no_interrupt_is_due)(const void *cpu);
    // For the debugger. The depth is that of the stack which holds return addresses, in its cells.
    cpu_flow (*flow_of)(uint8_t opcode);
    uint8_t (*stack_depth)(const void *cpu);
    const field *fields; // its state, for snapshots
} cpu_model;
