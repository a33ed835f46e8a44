// The six MC68HC05BD parts, as data: two families of registers and pins, and six memory maps.
#include "chips/mc68hc05bd/internal.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

// clang-format off

// Registers: the block, the value after a reset, the writable bits, and the clearable flags.
// Any other bit reads 0, unless the block sets it.
#define ENTRY(name, block, initial, writable, clearable) \
    [name] = {{#name, READABLE | WRITABLE, initial}, block, writable, clearable}
#define READ_ONLY(name, block) [name] = {{#name, READABLE, 0}, block, 0, 0}
#define PWM(n) [PWM0 + n] = {{#n "PWM", READABLE | WRITABLE, 0}, NULL, 0xFF, 0}

#define COMMON_REGISTERS                                                                \
    ENTRY(PORTA,  NULL,      0x00, 0xFF, 0), ENTRY(DDRA, NULL,      0x00, 0xFF, 0),     \
    ENTRY(PORTB,  NULL,      0x00, 0x3F, 0), ENTRY(DDRB, NULL,      0x00, 0x3F, 0),     \
    ENTRY(PORTC,  NULL,      0x00, 0xFF, 0), ENTRY(DDRC, NULL,      0x00, 0xFF, 0),     \
    ENTRY(CR1,    &bd_ports, 0x00, 0xFF, 0),                                            \
    ENTRY(PCR,    &bd_eprom, 0x00, 0x03, 0),                                            \
    READ_ONLY(MFTCR, &bd_timer),                                                        \
    PWM(0), PWM(1), PWM(2),  PWM(3),  PWM(4),  PWM(5),  PWM(6),  PWM(7),                \
    PWM(8), PWM(9), PWM(10), PWM(11), PWM(12), PWM(13), PWM(14), PWM(15)

static const bd_register bd3_registers[BD_REGISTERS] = {
    COMMON_REGISTERS,
    ENTRY(PORTD,  NULL,      0x00, 0x03, 0), ENTRY(DDRD, NULL,      0x00, 0x03, 0),
    ENTRY(CR2,    &bd_ports, 0x00, 0xC3, 0),
    ENTRY(MFTCSR, &bd_timer, 0x03, 0x3B, 0xC0),
    ENTRY(SSCSR,  &bd3_sync, 0x00, 0x0F, 0),
    ENTRY(SSCR,   &bd3_sync, 0x00, 0x80, 0),
    READ_ONLY(VFHR, NULL), READ_ONLY(VFLR, NULL), READ_ONLY(LFHR, NULL), READ_ONLY(LFLR, NULL),
    READ_ONLY(HPWR, NULL),
    ENTRY(MADR,   &bd3_mbus, 0x00, 0xFE, 0),
    ENTRY(MFDR,   &bd3_mbus, 0x00, 0x1F, 0),
    ENTRY(MCR,    &bd3_mbus, 0x00, 0xF8, 0),
    ENTRY(MSR,    &bd3_mbus, 0x81, 0x00, 0x12),
    ENTRY(MDR,    &bd3_mbus, 0x00, 0xFF, 0),
};

static const bd_register bd7_registers[BD_REGISTERS] = {
    COMMON_REGISTERS,
    ENTRY(PORTD,  NULL,      0x00, 0x0F, 0), ENTRY(DDRD, NULL,      0x00, 0x0F, 0),
    ENTRY(CR2,    &bd_ports, 0x00, 0xFF, 0),
    ENTRY(PWMOR,  &bd_ports, 0x00, 0xFF, 0),
    ENTRY(MFTCSR, &bd_timer, 0x03, 0x3F, 0xC0),
    ENTRY(SPCSR,  &bd7_sync, 0x00, 0xDC, 0x20),
    ENTRY(SPIOCR, &bd7_sync, 0x00, 0x2F, 0),
    READ_ONLY(VFHR, &bd7_sync), READ_ONLY(VFLR, NULL),
    READ_ONLY(HFHR, &bd7_sync), READ_ONLY(HFLR, NULL),
    ENTRY(ADCSR,  &bd_adc,   0x00, 0x3F, 0),
    ENTRY(ADCCR,  NULL,      0x00, 0x03, 0),
    ENTRY(DMCR,   &bd7_ddc,  0x00, 0x1F, 0xC0),
    ENTRY(DADR,   &bd7_ddc,  0xA0, 0xFF, 0),
    ENTRY(DCR,    &bd7_ddc,  0x00, 0xCE, 0),
    ENTRY(DSR,    &bd7_ddc,  0x0A, 0x00, 0xC4),
    ENTRY(DDTR,   &bd7_ddc,  0x00, 0xFF, 0),
    READ_ONLY(DDRR, &bd7_ddc),
};

// Pins. The thresholds are the DC tables' least input high voltages.
#define TTL 2000
#define BD3 3500
#define BD7 4000

#define COMMON_PINS(high)                                                               \
    [PIN_PA0] = {"PA0", high}, {"PA1", high}, {"PA2", high}, {"PA3", high},             \
    {"PA4", high}, {"PA5", high}, {"PA6", high}, {"PA7", high},                         \
    {"PB0", high}, {"PB1", high}, {"PB2", high}, {"PB3", high}, {"PB4", high},          \
    {"PB5", high}, {"RESET", high}, {"IRQ/VPP", high},                                  \
    {"PC0/PWM8", high}, {"PC1/PWM9", high},                                             \
    [PIN_PWM0] = {"PWM0", high}, {"PWM1", high}, {"PWM2", high}, {"PWM3", high},        \
    {"PWM4", high}, {"PWM5", high}, {"PWM6", high}, {"PWM7", high},                     \
    {"HSYNC", TTL}, {"VSYNC", TTL}, {"PD0/SDA", high}, {"PD1/SCL", high}

static const pin_info bd3_pins[] = {
    COMMON_PINS(BD3),
    [PIN_PC0 + 2] = {"PC2/PWM10", BD3}, {"PC3/PWM11", BD3}, {"PC4/PWM12", BD3},
    {"PC5/PWM13", BD3}, {"PC6/PWM14/VTTL", BD3}, {"PC7/PWM15/HTTL", BD3},
};

static const pin_info bd7_pins[] = {
    COMMON_PINS(BD7), {"PD2/CLAMP", BD7}, {"PD3/SOG", TTL},
    [PIN_ADC0] = {"PC2/PWM10/ADC0", BD7}, {"PC3/PWM11/ADC1", BD7}, {"PC4/PWM12/ADC2", BD7},
    {"PC5/PWM13/ADC3", BD7}, {"PC6/PWM14/VSYNO", BD7}, {"PC7/PWM15/HSYNO", BD7},
};

#define PINS(bits, first) ((pin_set)(bits) << (first))

static const bd_family bd3_family = {
    .registers = bd3_registers, .sync = &bd3_sync, .bus = &bd3_mbus,
    .push_pull_pins = PINS(0xFF, PIN_PA0) | PINS(0x03, PIN_PB0) | PINS(0xC0, PIN_PC0) |
                      PINS(0x03, PIN_PD0),
    .fastest_rti = 16384, .rtis_to_cop = 8,
    .pgm_needs_elat = true,
};

static const bd_family bd7_family = {
    .registers = bd7_registers, .sync = &bd7_sync, .bus = &bd7_ddc,
    .push_pull_pins = PINS(0xFF, PIN_PA0) | PINS(0x03, PIN_PB0) | PINS(0xFC, PIN_PC0) |
                      PINS(0xFF, PIN_PWM0),
    .fastest_rti = 2048, .rtis_to_cop = 64,
    .forgets_masked_irq = true, .forbids_bset = true, .wait_halts_bus_clock = true,
};

#define COMMON_MODEL                                                                    \
    .cpu = &m68hc05_model, .crystal_hz = 4000000, .crystal_ticks_per_cycle = 2,         \
    .reset_pin = PIN(PIN_RESET), .vpp_pin = PIN(PIN_IRQ),                               \
    .pwm_pins = PINS(0xFF, PIN_PWM0) | PINS(0xFF, PIN_PC0), .has_watchdog = true,       \
    .reset = bd_reset, .tick = bd_tick, .fields = bd_fields, .peek = bd_peek,           \
    .read = bd_read, .write = bd_write, .pins_changed = bd_pins_changed,                \
    .sync_changed = bd_outside_changed, .output_wave = bd_output_wave,                  \
    .read_is_steady = bd_read_is_steady, .write_is_steady = bd_write_is_steady,         \
    .shifting_engines = bd_bus_shifting_engines,                                        \
    .awaited_access = bd_bus_awaited_access,                                            \
    .illegal_fetch = bd_illegal_fetch, .rom_traps = bd_rom_traps

#define LIKE_BD3(part, text, map)                                                       \
    .family = &bd3_family,                                                              \
    .model = {COMMON_MODEL, .name = part, .description = text, .power_on_cycles = 4064, \
              .regions = map, .region_count = COUNT(map),                               \
              .pins = bd3_pins, .pin_count = COUNT(bd3_pins), .family = "mc68hc05bd3",  \
              .sync_pins = PIN(PIN_HSYNC) | PIN(PIN_VSYNC)}

#define LIKE_BD7(part, text, map)                                                       \
    .family = &bd7_family,                                                              \
    .model = {COMMON_MODEL, .name = part, .description = text, .power_on_cycles = 4065, \
              .regions = map, .region_count = COUNT(map),                               \
              .pins = bd7_pins, .pin_count = COUNT(bd7_pins), .family = "mc68hc05bd7",  \
              .sync_pins = PIN(PIN_HSYNC) | PIN(PIN_VSYNC) | PIN(PIN_SOG)}

// Memory maps (BD3 3, BD7 2). The last page of ROM holds the self-check program and the vectors.
#define REGISTERS {REGION_REGISTERS, 0, BD_REGISTERS}

static const region bd3_map[] = {REGISTERS, {REGION_RAM, 0x80, 0x100}, {REGION_ROM, 0x3000, 0x4000}};
static const region bd5_map[] = {REGISTERS, {REGION_RAM, 0x80, 0x180}, {REGION_ROM, 0x2000, 0x4000}};
static const region bd2_map[] = {REGISTERS, {REGION_RAM, 0x30, 0x130}, {REGION_ROM, 0x2800, 0x4000}};
static const region bd7_map[] = {REGISTERS, {REGION_RAM, 0x30, 0x1B0}, {REGION_ROM, 0x1000, 0x4000}};
static const region eprom_bd7_map[] = {
    REGISTERS, {REGION_RAM, 0x30, 0x1B0},
    {REGION_ROM, 0x0E00, 0x0FE0}, {REGION_ROM, 0x1000, 0x3E00}, {REGION_ROM, 0x3FE0, 0x4000},
};

const bd_variant mc68hc05bd3 = {
    LIKE_BD3("mc68hc05bd3", "Motorola MC68HC05BD3: 3.75 KiB ROM, 16 PWM, M-Bus", bd3_map)};
const bd_variant mc68hc05bd5 = {
    LIKE_BD3("mc68hc05bd5", "Motorola MC68HC05BD5: a BD3 with 7.75 KiB ROM", bd5_map)};
const bd_variant mc68hc705bd3 = {
    LIKE_BD3("mc68hc705bd3", "Motorola MC68HC705BD3: a BD3 with 7.75 KiB EPROM", bd5_map),
    .model.has_eprom = true, .eprom_start = 0x2000, .eprom_end = 0x3F00};

const bd_variant mc68hc05bd7 = {
    LIKE_BD7("mc68hc05bd7", "Motorola MC68HC05BD7: 11.75 KiB ROM, 16 PWM, DDC12AB", bd7_map)};
const bd_variant mc68hc05bd2 = {
    LIKE_BD7("mc68hc05bd2", "Motorola MC68HC05BD2: a BD7 with 5.75 KiB ROM", bd2_map)};
const bd_variant mc68hc705bd7 = {
    LIKE_BD7("mc68hc705bd7", "Motorola MC68HC705BD7: a BD7 with 11.5 KiB EPROM", eprom_bd7_map),
    .model.has_eprom = true, .eprom_start = 0x1000, .eprom_end = 0x3E00};

// clang-format on
