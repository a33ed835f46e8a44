#include "cpu/cpu.h"

__attribute__((noinline)) uint8_t cpu_read_by_call(cpu_bus *bus, uint64_t cycle, size_t address,
                                                   access_kind kind) {
    return cpu_read(bus, cycle, address, kind);
}

__attribute__((noinline)) void cpu_write_by_call(cpu_bus *bus, uint64_t cycle, size_t address,
                                                 uint8_t value, access_kind kind) {
    cpu_write(bus, cycle, address, value, kind);
}
