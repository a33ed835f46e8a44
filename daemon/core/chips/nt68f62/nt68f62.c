// The NT68F62's memory map, ports, PWM, A/D converters, base timer, watchdog and interrupts.
#include "chips/common/registers.h"
#include "chips/nt68f62/internal.h"

#include <string.h>

#define WATCHDOG_INTERVAL (500 * MILLISECOND) // from its own RC oscillator
#define WATCHDOG_KEY 0x55
#define ADC_CRYSTAL_TICKS 6000 // 750 us

// clang-format off
static const register_info registers[NT68F62_REGISTERS] = {
    RW(PT0, 0xFF), RW(PT1, 0x7F), W(PT2DIR, 0xFF), RW(PT2, 0xFF), RW(PT3, 0x03), RW(PT4, 0x03),
    RW(SYNCON, 0xFF), RW(HVCON, 0xFF), R(HCNTL, 0), RW(HCNTH, 0), R(VCNTL, 0), RW(VCNTH, 0),
    W(FREECON, 0xFF), W(HALFCON, 0xFF), W(AUTOMUTE, 0xFF),
    W(ENDAC, 0xFF), W(ENADC, 0xFF), R(AD0, 0xC0), R(AD1, 0), R(AD2, 0), R(AD3, 0),
    RW(NMIPOLL, 0), R(IRQPOLL, 0), RW(IENMI, 0), RW(IEIRQ0, 0), RW(IEIRQ1, 0), RW(IEIRQ2, 0),
    RW(IRQ0, 0), RW(IRQ1, 0), RW(IRQ2, 0), RW(TRIGGER, 0xFF), W(CLRWDT, 0),
    W(CH0ADDR, 0xA0), W(CH0TXDAT, 0), R(CH0RXDAT, 0), RW(CH0CON, 0xE0), W(CH0CLK, 0xFF),
    W(CH1ADDR, 0xA0), W(CH1TXDAT, 0), R(CH1RXDAT, 0), RW(CH1CON, 0xE0), W(CH1CLK, 0xFF),
    W(BT, 0), W(BTCON, 0x03),
    RW(DACH0, 0x80), RW(DACH1, 0x80), RW(DACH2, 0x80), RW(DACH3, 0x80), RW(DACH4, 0x80),
    RW(DACH5, 0x80), RW(DACH6, 0x80), RW(DACH7, 0x80), RW(DACH8, 0x80), RW(DACH9, 0x80),
    RW(DACH10, 0x80), RW(DACH11, 0x80), RW(DACH12, 0x80), RW(ISPREG, 0x03),
};

// The thresholds are the DC table's least input high voltages.
static const pin_info pins[] = {
    {"P00/DAC7", 2000}, {"P01/DAC8", 2000}, {"P02/DAC9", 2000}, {"P03/DAC10", 2000},
    {"P04/DAC11", 2000}, {"P05/DAC12", 2000}, {"P06/VSYNCO", 2000}, {"P07/HSYNCO", 2000},
    {"P10/ADC0", 3000}, {"P11/ADC1", 3000}, {"P12/HALFO", 2000}, {"P13/HALFI", 2000},
    {"P14/PATTERN", 2000}, {"P15/INTE0", 2000}, {"P16/INTE1", 2000}, {"RESET", 2000},
    {"P20", 2000}, {"P21", 2000}, {"P22", 2000}, {"P23", 2000},
    {"P24", 2000}, {"P25", 2000}, {"P26", 2000}, {"P27", 2000},
    {"P30/SDA0", 3000}, {"P31/SCL0", 3000}, {"P40", 2000}, {"P41", 2000},
    {"DAC0/ADC2", 2000}, {"DAC1/ADC3", 2000}, {"DAC2", 2000}, {"DAC3", 2000},
    {"DAC4/SCL1", 3000}, {"DAC5/SDA1", 3000}, {"DAC6", 2000},
    {"HSYNCI", 2200}, {"VSYNCI/INTV", 2200},
};
// clang-format on

static const region regions[] = {
    {REGION_REGISTERS, 0x0000, NT68F62_REGISTERS},
    {REGION_RAM, 0x0080, 0x0280},
    {REGION_ROM, 0x7800, 0x8000},
    {REGION_ROM, 0x8000, 0x10000},
};

// Ports and PWM (sections 9 and 12)

static void drive_ports(board *b) {
    nt68f62 *chip = &b->chip.nt68f62;
    const uint8_t *r = chip->written;
    unsigned analogue = ~r[ENADC];
    unsigned port2_outputs = ~r[PT2DIR] & 0xFFu;
    pin_set shared_dacs = on_pins(~r[ENDAC], 0x3F, PIN_P00);
    pin_set latched_low = on_pins(~r[PT0], 0xFF, PIN_P00) | on_pins(~r[PT1], 0x7F, PIN_P10) |
                          on_pins(~r[PT2], port2_outputs, PIN_P20) |
                          on_pins(~r[PT3], 0x03, PIN_P30) | on_pins(~r[PT4], 0x03, PIN_P40);
    chip->ports = (chip_outputs){
        .low = latched_low & ~shared_dacs & ~on_pins(analogue, 0x03, PIN_P10),
        .high = on_pins(r[PT2], port2_outputs, PIN_P20),
        .periodic = shared_dacs | on_pins(~(analogue >> 2 & 0x03), 0x7F, PIN_DAC0),
    };
    nt68f62_sync_drive(b, &chip->ports);
}

static wave output_wave(const board *b, unsigned pin, moment *expires) {
    if (pin >= PIN_VSYNCO && pin < PIN_DAC0) {
        return nt68f62_sync_output(b, pin, expires);
    }
    unsigned dach = pin >= PIN_DAC0 ? DACH0 + pin - PIN_DAC0 : DACH7 + pin - PIN_P00;
    return double_rate_pwm(b, b->chip.nt68f62.written[dach]);
}

// A/D converters (section 8)

// The nearest entry of the reference table, whose line is carried on past both its ends.
static uint8_t convert(int millivolts) {
    enum { FIRST_CODE = 0x15, LAST_CODE = 0x30, STEP = 79 };
    static const int table[LAST_CODE - FIRST_CODE + 1] = {
        1500, 1580, 1660, 1740, 1820, 1900, 1980, 2060, 2120, 2200, 2280, 2350, 2440, 2510,
        2590, 2670, 2750, 2820, 2910, 2980, 3070, 3140, 3220, 3300, 3380, 3460, 3540, 3620};
    if (millivolts < table[0]) {
        return (uint8_t)(FIRST_CODE - (table[0] - millivolts + STEP / 2) / STEP);
    }
    for (int code = FIRST_CODE; code < LAST_CODE; code++) {
        if (2 * millivolts < table[code - FIRST_CODE] + table[code - FIRST_CODE + 1]) {
            return (uint8_t)code;
        }
    }
    int code = LAST_CODE + (millivolts - table[LAST_CODE - FIRST_CODE] + STEP / 2) / STEP;
    return (uint8_t)(code < 0x3F ? code : 0x3F);
}

static void finish_conversion(board *b) {
    static const unsigned inputs[] = {PIN_P10, PIN_P10 + 1, PIN_DAC0, PIN_DAC0 + 1};
    nt68f62 *chip = &b->chip.nt68f62;
    for (unsigned channel = 0; channel < 4; channel++) {
        if (!(chip->written[ENADC] >> channel & 1)) {
            chip->adc_results[channel] = convert(nets_millivolts(b, inputs[channel]));
        }
    }
    chip->irq_requests[IRQ2_GROUP] |= INTADC;
    chip->adc_done = NEVER;
}

// Base timer (section 14)

static uint32_t timer_divider(uint8_t btcon) {
    return btcon & BTCLK ? 8000 : 8;
}

// Brings the count up to now as `before` ran it, and lets BTCON run it from here.
static void retime_timer(board *b, uint8_t before) {
    nt68f62 *chip = &b->chip.nt68f62;
    uint64_t tick = board_crystal_tick(b);
    if (!(before & ENBT_N)) {
        chip->timer_count += (uint8_t)(tick / timer_divider(before) - chip->timer_step);
    }
    uint32_t divider = timer_divider(chip->written[BTCON]);
    chip->timer_step = tick / divider;
    uint64_t overflow = (chip->timer_step + 256 - chip->timer_count) * divider;
    chip->timer_overflow =
        chip->written[BTCON] & ENBT_N ? NEVER : time_of_tick(b->crystal_hz, overflow);
}

static void preload_timer(board *b, uint8_t count) {
    b->chip.nt68f62.timer_count = count;
    retime_timer(b, ENBT_N);
}

// Interrupts (section 11), and all else that the board and the CPU must be told

static void set_interrupt_lines(board *b) {
    const nt68f62 *chip = &b->chip.nt68f62;
    const uint8_t *r = chip->written;
    const uint8_t *requests = chip->irq_requests;
    bool irq = (requests[0] & r[IEIRQ0]) | (requests[1] & r[IEIRQ1]) | (requests[2] & r[IEIRQ2]);
    bool nmi = chip->nmi_requests & r[IENMI];
    m6502 *cpu = &b->cpu.m6502;
    if (irq != cpu->irq || nmi != cpu->nmi) {
        m6502_set_irq(cpu, irq, board_cycle(b));
        m6502_set_nmi(cpu, nmi, board_cycle(b));
    }
}

static void publish(board *b) {
    const nt68f62 *chip = &b->chip.nt68f62;
    set_interrupt_lines(b);
    chip_outputs outputs = chip->ports;
    outputs.deadline = earlier(earlier(chip->watchdog_expiry, chip->timer_overflow),
                               earlier(chip->adc_done, chip->sync.deadline));
    nt68f62_ddc_drive(b, &outputs);
    board_publish(b, outputs);
}

static bool triggers(const board *b, pin_set changed, unsigned pin, uint8_t rising_bit) {
    bool wants_rise = b->chip.nt68f62.written[TRIGGER] & rising_bit;
    // A port pin that a reset lets go has risen before the reset is over.
    return b->activity != CPU_RESETTING && changed & PIN(pin) &&
           wants_rise == !!(b->nets.levels & PIN(pin));
}

static void pins_changed(board *b, pin_set changed) {
    nt68f62 *chip = &b->chip.nt68f62;
    chip->nmi_requests |= triggers(b, changed, PIN_INTE0, INTE0R) ? INTE0 : 0;
    chip->irq_requests[IRQ2_GROUP] |= triggers(b, changed, PIN_INTE1, INTE1R) ? INTE1 : 0;
    if (changed & PIN(PIN_HALFI) && !(chip->written[HALFCON] & ENHALF_N)) {
        chip->sync.half ^= !!(b->nets.levels & PIN(PIN_HALFI));
        drive_ports(b);
    }
    nt68f62_ddc_observe(b);
    publish(b);
}

static void sync_changed(board *b) {
    nt68f62_sync_take_inputs(b);
    publish(b);
}

static void tick(board *b) {
    nt68f62 *chip = &b->chip.nt68f62;
    if (chip->watchdog_expiry <= b->now) {
        board_reset(b, "watchdog");
        return;
    }
    if (chip->timer_overflow <= b->now) {
        chip->irq_requests[IRQ2_GROUP] |= INTMR;
        preload_timer(b, 0);
    }
    if (chip->adc_done <= b->now) {
        finish_conversion(b);
    }
    if (chip->sync.deadline <= b->now) {
        nt68f62_sync_tick(b);
    }
    nt68f62_ddc_tick(b);
    publish(b);
}

// Section 7.
static void reset(board *b) {
    nt68f62 *chip = &b->chip.nt68f62;
    memset(chip, 0, sizeof *chip);
    for (unsigned address = 0; address < NT68F62_REGISTERS; address++) {
        chip->written[address] = registers[address].initial;
    }
    memcpy(chip->adc_results, &chip->written[AD0], sizeof chip->adc_results);
    chip->adc_done = chip->timer_overflow = NEVER;
    chip->watchdog_expiry = b->now + WATCHDOG_INTERVAL;
    nt68f62_sync_reset(b);
    nt68f62_ddc_reset(b);
    drive_ports(b);
    publish(b);
}

// Registers

static bool is_sync_register(uint16_t address) {
    return address >= SYNCON && address <= AUTOMUTE;
}

static bool is_ddc_register(uint16_t address) {
    return address >= CH0ADDR && address <= CH1CLK;
}

static uint8_t peek(const board *b, uint16_t address) {
    const nt68f62 *chip = &b->chip.nt68f62;
    const uint8_t *requests = chip->irq_requests;
    if (!(registers[address].access & READABLE)) {
        return registers[address].name ? chip->written[address] : OPEN_BUS;
    }
    if (is_sync_register(address)) {
        return nt68f62_sync_peek(b, address);
    }
    if (is_ddc_register(address)) {
        return nt68f62_ddc_peek(b, address);
    }
    switch (address) {
    case PT0: return read_port(b, 0xFF, PIN_P00);
    case PT1: return read_port(b, 0x7F, PIN_P10);
    case PT2: return read_port(b, 0xFF, PIN_P20);
    case PT3: return read_port(b, 0x03, PIN_P30);
    case PT4: return read_port(b, 0x03, PIN_P40);
    case AD0:
    case AD1:
    case AD2:
    case AD3: return chip->adc_results[address - AD0];
    case NMIPOLL: return chip->nmi_requests;
    case IRQPOLL: return (requests[0] ? 1 : 0) | (requests[1] ? 2 : 0) | (requests[2] ? 4 : 0);
    case IENMI: return chip->written[address] & 0x03;
    case IEIRQ0:
    case IEIRQ1: return chip->written[address] & 0x3F;
    case IEIRQ2: return chip->written[address] & 0x0F;
    case IRQ0:
    case IRQ1:
    case IRQ2: return requests[address - IRQ0];
    case TRIGGER: return chip->written[address] | 0xF8;
    case ISPREG: return 0;
    default: return chip->written[address];
    }
}

OUT_OF_LINE uint8_t read_other_register(board *b, uint16_t address, access_kind kind) {
    if (!register_allows(b, &registers[address], address, READABLE, kind)) {
        return OPEN_BUS;
    }
    uint8_t value = peek(b, address);
    if (address == CH0CON || address == CH1CON) {
        b->chip.nt68f62.channels[address == CH1CON].ignores_txdat = false;
    } else if (address == CH0RXDAT || address == CH1RXDAT) {
        nt68f62_ddc_rxdat_was_read(b, address);
        publish(b);
    }
    return value;
}

// An interrupt handler reads little else than the three request registers.
static uint8_t read_register(board *b, uint16_t address, access_kind kind) {
    nt68f62 *chip = &b->chip.nt68f62;
    switch (address) {
    case IRQ0: chip->channels[0].ignores_txdat = false; return chip->irq_requests[0];
    case IRQ1: chip->channels[1].ignores_txdat = false; return chip->irq_requests[1];
    case IRQ2: return chip->irq_requests[IRQ2_GROUP];
    default: return read_other_register(b, address, kind);
    }
}

static void feed_watchdog(board *b, uint8_t value, access_kind kind) {
    if (value == WATCHDOG_KEY) {
        // The published deadline is now early, which costs one idle tick and nothing here.
        b->chip.nt68f62.watchdog_expiry = b->now + WATCHDOG_INTERVAL;
    } else if (kind != ACCESS_DUMMY) {
        board_log(b, LOG_REGISTER_MISUSE, "write of $%02X to CLRWDT, which takes $55", value);
    }
}

static void write_register(board *b, uint16_t address, uint8_t value, access_kind kind) {
    if (!register_allows(b, &registers[address], address, WRITABLE, kind)) {
        return;
    }
    nt68f62 *chip = &b->chip.nt68f62;
    uint8_t before = chip->written[address];
    chip->written[address] = value;
    switch (address) {
    case CLRWDT: feed_watchdog(b, value, kind); return;
    case NMIPOLL: chip->nmi_requests &= ~value; break;
    case IRQ0:
    case IRQ1:
    case IRQ2:
        if (address == IRQ2 || !(value & (INTA | INTRX))) {
            chip->irq_requests[address - IRQ0] &= ~value;
        } else if (nt68f62_ddc_clear_requests(b, address - IRQ0, value)) {
            break;
        }
        set_interrupt_lines(b); // a line that only drops needs no board_publish
        return;
    case BT: preload_timer(b, value); break;
    case BTCON: retime_timer(b, before); break;
    case ENADC:
        if (!(value & CSTA_N) && chip->adc_done == NEVER) {
            uint64_t done = board_crystal_tick(b) + ADC_CRYSTAL_TICKS;
            chip->adc_done = time_of_tick(b->crystal_hz, done);
        }
        break;
    case ISPREG:
        if (value & ISP) {
            board_log(b, LOG_NOT_MODELLED, "in-system programming (ISP in ISPREG)");
        }
        break;
    default:
        if (is_sync_register(address)) {
            nt68f62_sync_write(b, address, value, before);
        } else if (is_ddc_register(address) && !nt68f62_ddc_write(b, address, value, before)) {
            return;
        }
    }
    if (address <= ENADC) {
        drive_ports(b);
    }
    publish(b);
}

static bool read_is_steady(const board *b, uint16_t address) {
    switch (address) {
    case PT0: return port_is_steady(b, 0xFF, PIN_P00);
    case PT1: return port_is_steady(b, 0x7F, PIN_P10);
    case HVCON: return port_is_steady(b, 0x03, PIN_HSYNCI);
    default: return true;
    }
}

static bool write_is_steady(const board *b, uint16_t address, uint8_t value) {
    bool is_latch = address <= PT4 || (address >= DACH0 && address <= DACH12);
    return (is_latch || address == CLRWDT) && b->chip.nt68f62.written[address] == value;
}

const chip_model nt68f62_model = {
    .name = "nt68f62",
    .description = "Novatek NT68F62: 32 KiB flash, 13 PWM, two DDC channels",
    .cpu = &m6502_model,
    .crystal_hz = 8000000,
    .crystal_ticks_per_cycle = 2,
    .regions = regions,
    .region_count = sizeof regions / sizeof *regions,
    .pins = pins,
    .pin_count = sizeof pins / sizeof *pins,
    .reset_pin = PIN(PIN_RESET),
    .sync_pins = PIN(PIN_HSYNCI) | PIN(PIN_VSYNCI),
    .pwm_pins = (pin_set)0x3F << PIN_P00 | (pin_set)0x7F << PIN_DAC0,
    .push_pull_waves = PIN(PIN_HSYNCO) | PIN(PIN_VSYNCO) | PIN(PIN_PATTERN),
    .has_watchdog = true,
    .reset = reset,
    .tick = tick,
    .fields = nt68f62_fields,
    .peek = peek,
    .read = read_register,
    .write = write_register,
    .read_is_steady = read_is_steady,
    .write_is_steady = write_is_steady,
    .pins_changed = pins_changed,
    .sync_changed = sync_changed,
    .output_wave = output_wave,
    .shifting_engines = nt68f62_ddc_shifting_engines,
    .awaited_access = nt68f62_ddc_awaited_access,
};
