// Wires, parts, pins and the video cable.
#include "binding/binding.h"

#include "board/link.h"

static bool require_pins(const board *b, unsigned long long pins) {
    return require(pins < PIN(b->model->pin_count), "no such pin");
}

static bool require_pin(const board *b, unsigned pin) {
    return require(pin < b->model->pin_count, "no such pin");
}

PyObject *py_link(PyObject *self, PyObject *other) {
    board *b = available_board(self);
    bool is_board = Py_TYPE(other) == Py_TYPE(self) && other != self;
    if (!b || !require(is_board || other == Py_None, "not another board") ||
        (is_board && !available_board(other))) {
        return NULL;
    }
    link_leave(b);
    if (is_board) {
        link_join(b, available_board(other));
    }
    Py_RETURN_NONE;
}

PyObject *py_set_option(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned index, value;
    if (!b || !PyArg_ParseTuple(args, "II", &index, &value) ||
        !require(index < b->model->option_count, "no such option")) {
        return NULL;
    }
    const option_info *option = &b->model->options[index];
    if (!require(option->least <= value && value <= option->most, "no such value")) {
        return NULL;
    }
    b->options[index] = value;
    Py_RETURN_NONE;
}

PyObject *py_wire_bus(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned bus;
    unsigned long long scl, sda;
    if (!b || !PyArg_ParseTuple(args, "IKK", &bus, &scl, &sda) || !require_pins(b, scl | sda) ||
        !require(nets_wire_bus(&b->nets, bus, scl, sda), "too many buses")) {
        return NULL;
    }
    Py_RETURN_NONE;
}

PyObject *py_wire_sync(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned long long h, v;
    if (!b || !PyArg_ParseTuple(args, "KK", &h, &v) || !require_pins(b, h | v)) {
        return NULL;
    }
    b->nets.hsync_pins = h;
    b->nets.vsync_pins = v;
    Py_RETURN_NONE;
}

PyObject *py_wire_switch(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned index;
    unsigned long long pins;
    if (!b || !PyArg_ParseTuple(args, "IK", &index, &pins) || !require_pins(b, pins) ||
        !require(index < MAX_SWITCHES, "no such switch")) {
        return NULL;
    }
    nets_wire_switch(&b->nets, index, pins);
    Py_RETURN_NONE;
}

PyObject *py_set_switch(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned index;
    int closed;
    if (!b || !PyArg_ParseTuple(args, "Ip", &index, &closed) ||
        !require(index < MAX_SWITCHES, "no such switch")) {
        return NULL;
    }
    nets_set_switch(b, index, closed);
    Py_RETURN_NONE;
}

PyObject *py_add_eeprom(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned bus;
    unsigned char address;
    unsigned short size, page;
    int is_e_edid = false;
    if (!b || !PyArg_ParseTuple(args, "IbHH|p", &bus, &address, &size, &page, &is_e_edid) ||
        !require(page && page <= EEPROM_MAX_PAGE && size && size % page == 0, "no such EEPROM")) {
        return NULL;
    }
    eeprom part = eeprom_new(address, size, page);
    part.is_e_edid = is_e_edid;
    if (!require(nets_add_eeprom(&b->nets, bus, part), "no room for another EEPROM")) {
        return NULL;
    }
    Py_RETURN_NONE;
}

PyObject *py_eeprom(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned index;
    if (!b || !PyArg_ParseTuple(args, "I", &index) ||
        !require(index < b->nets.eeprom_count, "no such EEPROM")) {
        return NULL;
    }
    const wired_eeprom *e = &b->nets.eeproms[index];
    return PyBytes_FromStringAndSize((char *)b->nets.eeprom_cells + e->first_cell, e->part.size);
}

PyObject *py_set_eeprom(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned index;
    const char *data;
    Py_ssize_t length;
    if (!b || !PyArg_ParseTuple(args, "Iy#", &index, &data, &length) ||
        !require(index < b->nets.eeprom_count, "no such EEPROM") ||
        !require(length == b->nets.eeproms[index].part.size, "not the EEPROM's size")) {
        return NULL;
    }
    memcpy(b->nets.eeprom_cells + b->nets.eeproms[index].first_cell, data, (size_t)length);
    Py_RETURN_NONE;
}

static int parse_axis(PyObject *tuple, void *result) {
    video_axis *axis = result;
    int positive;
    if (!PyArg_ParseTuple(tuple, "HHHp", &axis->sync_start, &axis->sync_end, &axis->total,
                          &positive)) {
        return 0;
    }
    axis->positive = positive;
    return require(axis->total > 1 && axis->sync_start <= axis->sync_end &&
                       axis->sync_end <= axis->total,
                   "timings must rise");
}

PyObject *py_set_video(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    video_mode mode;
    int interlaced;
    unsigned sync;
    if (!b ||
        !PyArg_ParseTuple(args, "IO&O&pI", &mode.pixel_hz, parse_axis, &mode.h, parse_axis, &mode.v,
                          &interlaced, &sync) ||
        !require(mode.pixel_hz && sync <= VIDEO_UNSERRATED, "no such mode")) {
        return NULL;
    }
    mode.interlaced = interlaced;
    mode.sync = sync;
    nets_set_video(b, video_generate(&mode, b->now));
    Py_RETURN_NONE;
}

PyObject *py_set_plugged(PyObject *self, PyObject *plugged) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    nets_set_plugged(b, plugged == Py_True);
    Py_RETURN_NONE;
}

PyObject *py_set_pin(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned pin;
    int millivolts;
    if (!b || !PyArg_ParseTuple(args, "Ii", &pin, &millivolts) || !require_pin(b, pin) ||
        !require(millivolts <=
                     (PIN(pin) & b->model->vpp_pin ? MAX_VPP_MILLIVOLTS : SUPPLY_MILLIVOLTS),
                 "too high a voltage")) {
        return NULL;
    }
    if (millivolts < 0) {
        nets_release_pin(b, pin);
    } else {
        nets_hold_pin(b, pin, (uint16_t)millivolts);
    }
    Py_RETURN_NONE;
}

PyObject *py_pin(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned pin;
    if (!b || !PyArg_ParseTuple(args, "I", &pin) || !require_pin(b, pin)) {
        return NULL;
    }
    moment expires = NEVER;
    wave signal = nets_pin_wave(b, pin, &expires);
    // clang-format off
    return Py_BuildValue("{sN sd sd si sN}",
                         "level", PyBool_FromLong(wave_level(&signal, b->now)),
                         "duty", wave_duty(&signal),
                         "hz", wave_frequency(&signal),
                         "held_millivolts", b->nets.held & PIN(pin) ? b->nets.millivolts[pin] : -1,
                         "is_periodic", PyBool_FromLong((b->outputs.periodic & PIN(pin)) != 0));
    // clang-format on
}

// The pins that carry a plain level: no periodic output, no sync and no bus.
static pin_set steady_pins(const board *b) {
    pin_set busy = b->outputs.periodic | b->nets.hsync_pins | b->nets.vsync_pins;
    for (unsigned bus = 0; bus < b->nets.bus_count; bus++) {
        busy |= b->nets.buses[bus].scl_pins | b->nets.buses[bus].sda_pins;
    }
    return (PIN(b->model->pin_count) - 1) & ~busy;
}

PyObject *py_steady_pins(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    return b ? PyLong_FromUnsignedLongLong(steady_pins(b)) : NULL;
}

// FNV-1a.
#define EMPTY_HASH UINT64_C(0xCBF29CE484222325)

static uint64_t hash_more(uint64_t hash, const void *data, size_t length) {
    for (const uint8_t *byte = data; length--; byte++) {
        hash = (hash ^ *byte) * UINT64_C(0x100000001B3);
    }
    return hash;
}

uint64_t board_fingerprint(const board *b) {
    pin_set pins[] = {b->outputs.periodic, b->nets.levels & steady_pins(b)};
    uint64_t hash = hash_more(EMPTY_HASH, pins, sizeof pins);
    for (pin_set pwm = b->outputs.periodic & b->model->pwm_pins; pwm; pwm &= pwm - 1) {
        moment expires = NEVER;
        wave signal = nets_pin_wave(b, (unsigned)__builtin_ctzll(pwm), &expires);
        double shape[] = {wave_duty(&signal), wave_frequency(&signal)};
        hash = hash_more(hash, shape, sizeof shape);
    }
    for (unsigned index = 0; index < b->nets.eeprom_count; index++) {
        const wired_eeprom *e = &b->nets.eeproms[index];
        if (e->bus != DDC_BUS) {
            hash = hash_more(hash, b->nets.eeprom_cells + e->first_cell, e->part.size);
        }
    }
    return hash;
}

PyObject *py_fingerprint(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    return b ? PyLong_FromUnsignedLongLong(board_fingerprint(b)) : NULL;
}

// While something holds the VPP pin, the EPROM may be written at any moment.
moment board_last_memory_write(const board *b) {
    moment last = b->nets.held & b->model->vpp_pin ? b->now : 0;
    for (unsigned index = 0; index < b->nets.eeprom_count; index++) {
        last = later(last, b->nets.eeproms[index].part.busy_until);
    }
    return last;
}

PyObject *py_last_memory_write(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    return b ? PyLong_FromUnsignedLongLong(board_last_memory_write(b)) : NULL;
}

PyObject *py_lcd(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    PyObject *bytes = b ? PyBytes_FromStringAndSize(NULL, b->model->lcd_outputs) : NULL;
    for (unsigned i = 0; bytes && i < b->model->lcd_outputs; i++) {
        PyBytes_AsString(bytes)[i] = (char)b->model->lcd_output(b, i);
    }
    return bytes;
}
