// Runs single 6502 instructions for test_m6502.py, with the core that the chips run.
//
// In:  traps pc s a x y p, a count, and that many pairs of address and value.
// Out: pc s a x y p cycles | the value now at each address | each trapped access.
#include "cpu/flat_bus.h"
#include "cpu/m6502.h"

#include <stdio.h>
#include <string.h>

static char accesses[512];

static void list_access(uint16_t address, uint8_t value, bool is_write) {
    size_t used = strlen(accesses);
    snprintf(accesses + used, sizeof accesses - used, " %d %d %d %d", (int)bus.cycle, address,
             value, is_write);
}

int main(void) {
    on_access = list_access;
    m6502 cpu = {0};
    int traps, count;
    while (scanf("%d %hu %hhu %hhu %hhu %hhu %hhu %d", &traps, &cpu.pc, &cpu.s, &cpu.a, &cpu.x,
                 &cpu.y, &cpu.p, &count) == 8) {
        uint16_t addresses[32];
        for (int i = 0; i < count; i++) {
            uint8_t value;
            if (scanf("%hu %hhu", &addresses[i], &value) != 2) {
                return 1;
            }
            bus.bytes[addresses[i]] = value;
        }
        memset(bus.traps, traps ? TRAP_READ | TRAP_WRITE | TRAP_CODE : 0, sizeof bus.traps);
        bus.traps[sizeof bus.traps - 1] |= TRAP_CODE;
        bus.cycle = bus.limit = 0;
        accesses[0] = '\0';
        m6502_model.run(&cpu, &bus);
        printf("%d %d %d %d %d %d %d |", cpu.pc, cpu.s, cpu.a, cpu.x, cpu.y, cpu.p, (int)bus.cycle);
        for (int i = 0; i < count; i++) {
            printf(" %d", bus.bytes[addresses[i]]);
        }
        printf(" |%s\n", accesses);
    }
}
