#include "cpu/cpu.h"

NEVER_INLINE uint8_t cpu_read_by_call(cpu_bus *bus, uint64_t cycle, size_t address,
                                      access_kind kind) {
    return cpu_read(bus, cycle, address, kind);
}

NEVER_INLINE void cpu_write_by_call(cpu_bus *bus, uint64_t cycle, size_t address, uint8_t value,
                                    access_kind kind) {
    cpu_write(bus, cycle, address, value, kind);
}
