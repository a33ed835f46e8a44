// The module itself, and the Board methods for creation, time, the CPU and memory.
#include "binding/binding.h"

#include "board/link.h"
#include "snapshot/tables.h"

// A chip may count in steps of 1/125 of a crystal tick, and that rate has to fit 32 bits.
#define MAX_CRYSTAL_HZ 32000000

bool require(bool holds, const char *message) {
    if (!holds) {
        PyErr_SetString(PyExc_ValueError, message);
    }
    return holds;
}

board *available_board(PyObject *self) {
    board_object *object = (board_object *)self;
    if (object->busy) {
        PyErr_SetString(PyExc_RuntimeError, "another thread is running this board");
        return NULL;
    }
    return &object->board;
}

static board_object *object_of(board *b) {
    return (board_object *)((char *)b - offsetof(board_object, board));
}

static void mark_linked_boards(board *first, bool busy) {
    board *b = first;
    do {
        object_of(b)->busy = busy;
    } while ((b = b->next_linked) && b != first);
}

PyThreadState *begin_running(board *b) {
    mark_linked_boards(b, true);
    return PyEval_SaveThread();
}

void end_running(board *b, PyThreadState *thread) {
    PyEval_RestoreThread(thread);
    mark_linked_boards(b, false);
}

void append_or_clear(PyObject **list, PyObject *item) {
    if (!item || !*list || PyList_Append(*list, item) < 0) {
        Py_CLEAR(*list);
    }
    Py_XDECREF(item);
}

static PyObject *py_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    const char *name;
    int crystal_hz;
    if (!PyArg_ParseTuple(args, "si", &name, &crystal_hz)) {
        return NULL;
    }
    const chip_model *model = catalogue_find(name);
    if (!require(model, "no such chip") ||
        !require(crystal_hz > 0 && crystal_hz <= MAX_CRYSTAL_HZ, "crystal out of range")) {
        return NULL;
    }
    board_object *self = (board_object *)PyType_GenericAlloc(type, 0);
    if (self) {
        board_init(&self->board, model, (uint32_t)crystal_hz);
        board_power_on(&self->board);
    }
    return (PyObject *)self;
}

// An attached target may refer back to its board, so the garbage collector must see `answer`.
static int py_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(self));
    Py_VISIT(((board_object *)self)->answer);
    return 0;
}

static int py_clear(PyObject *self) {
    board_object *object = (board_object *)self;
    for (unsigned bus = 0; bus < MAX_BUSES; bus++) {
        object->board.nets.buses[bus].external = NULL;
    }
    Py_CLEAR(object->answer);
    return 0;
}

static void py_dealloc(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    board_object *object = (board_object *)self;
    PyObject_GC_UnTrack(self);
    py_clear(self); // first, since unlinking may make a STOP, which a target would be told of
    link_leave(&object->board);
    object->board.analyser = NULL;
    drop_transfer(object);
    free(object->board.debugger);
    free(object->recorder.samples);
    PyObject_GC_Del(self);
    Py_DECREF(type);
}

static PyObject *py_fork(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    board_object *copy = (board_object *)PyType_GenericAlloc(Py_TYPE(self), 0);
    if (copy) {
        board_fork(&copy->board, b);
    }
    return (PyObject *)copy;
}

static PyObject *py_power_on(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    board_power_on(b);
    Py_RETURN_NONE;
}

static PyObject *py_reset(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    board_reset(b, "external");
    board_update(b);
    Py_RETURN_NONE;
}

static PyObject *py_run(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned long long until;
    int breakpoint;
    if (!b || !PyArg_ParseTuple(args, "Ki", &until, &breakpoint) ||
        !require(breakpoint >= NO_BREAKPOINT && breakpoint < ADDRESS_SPACE, "no such address")) {
        return NULL;
    }
    board_set_breakpoint(b, breakpoint);
    PyThreadState *thread = begin_running(b);
    stop_reason stop = board_run(b, until);
    end_running(b, thread);
    board_set_breakpoint(b, NO_BREAKPOINT);
    return PyLong_FromLong(stop);
}

static PyObject *py_set_fast_paths(PyObject *self, PyObject *on) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    board_set_fast_paths(b, on == Py_True);
    Py_RETURN_NONE;
}

static PyObject *py_fast_path_counts(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    const fast_path_counts *c = &b->fast_paths;
    // clang-format off
    return Py_BuildValue("{sK sK sK}",
                         "skipped_cycles", (unsigned long long)c->skipped_cycles,
                         "fast_edges", (unsigned long long)c->fast_edges,
                         "opened_ports", (unsigned long long)c->opened_ports);
    // clang-format on
}

static PyObject *py_now(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board_object *object = (board_object *)self;
    board *b = object->in_callback ? &object->board : available_board(self);
    return b ? PyLong_FromUnsignedLongLong(b->now) : NULL;
}

static PyObject *py_cycle(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    return b ? PyLong_FromUnsignedLongLong(b->memory.cycle) : NULL;
}

static PyObject *py_time_of_cycle(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned long long cycle;
    if (!b || !PyArg_ParseTuple(args, "K", &cycle)) {
        return NULL;
    }
    return PyLong_FromUnsignedLongLong(board_time_of_cycle(b, cycle));
}

static PyObject *py_registers(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    PyObject *list = PyList_New(0);
    for (const cpu_register *each = b->model->cpu->registers; list && each->name; each++) {
        append_or_clear(&list, Py_BuildValue("sI", each->name, board_register(b, each)));
    }
    return list;
}

static PyObject *py_jump(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    unsigned short address;
    if (!b || !PyArg_ParseTuple(args, "H", &address)) {
        return NULL;
    }
    board_jump(b, address);
    Py_RETURN_NONE;
}

static bool require_span(Py_ssize_t address, Py_ssize_t length) {
    return require(address >= 0 && length >= 0 && length <= ADDRESS_SPACE - address,
                   "outside the address space");
}

static PyObject *py_load(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    const char *data;
    Py_ssize_t address, length;
    if (!b || !PyArg_ParseTuple(args, "ny#", &address, &data, &length) ||
        !require_span(address, length)) {
        return NULL;
    }
    memcpy(b->memory.bytes + address, data, (size_t)length);
    Py_RETURN_NONE;
}

static PyObject *py_peek(PyObject *self, PyObject *args) {
    board *b = available_board(self);
    Py_ssize_t address, length;
    if (!b || !PyArg_ParseTuple(args, "nn", &address, &length) || !require_span(address, length)) {
        return NULL;
    }
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, length);
    char *cells = bytes ? PyBytes_AsString(bytes) : NULL;
    for (Py_ssize_t i = 0; cells && i < length; i++) {
        cells[i] = (char)board_peek(b, (uint16_t)(address + i));
    }
    return bytes;
}

static PyObject *py_take_log(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board *b = available_board(self);
    PyObject *list = b ? PyList_New(0) : NULL;
    for (const log_entry *each; list && (each = event_log_take(&b->event_log));) {
        append_or_clear(&list, Py_BuildValue("ssHKK", log_kind_name(each->kind), each->text,
                                             each->pc, (unsigned long long)each->time,
                                             (unsigned long long)each->skipped));
    }
    return list;
}

static PyMethodDef board_methods[] = {
    {"add_eeprom", py_add_eeprom, METH_VARARGS, NULL},
    {"attach", py_attach, METH_VARARGS, NULL},
    {"begin_transfer", py_begin_transfer, METH_O, NULL},
    {"clear_faults", py_clear_faults, METH_NOARGS, NULL},
    {"cycle", py_cycle, METH_NOARGS, NULL},
    {"debug_cause", py_debug_cause, METH_NOARGS, NULL},
    {"debug_detach", py_debug_detach, METH_NOARGS, NULL},
    {"debug_finish", py_debug_finish, METH_NOARGS, NULL},
    {"debug_frames", py_debug_frames, METH_NOARGS, NULL},
    {"debug_history", py_debug_history, METH_O, NULL},
    {"debug_next", py_debug_next, METH_NOARGS, NULL},
    {"debug_pause", py_debug_pause, METH_NOARGS, NULL},
    {"debug_points", py_debug_points, METH_O, NULL},
    {"debug_resume", py_debug_resume, METH_VARARGS, NULL},
    {"detach", py_detach, METH_VARARGS, NULL},
    {"disconnect_eeprom", py_disconnect_eeprom, METH_VARARGS, NULL},
    {"dropouts", py_dropouts, METH_NOARGS, NULL},
    {"eeprom", py_eeprom, METH_VARARGS, NULL},
    {"enable_faults", py_enable_faults, METH_O, NULL},
    {"fast_path_counts", py_fast_path_counts, METH_NOARGS, NULL},
    {"fingerprint", py_fingerprint, METH_NOARGS, NULL},
    {"fork", py_fork, METH_NOARGS, NULL},
    {"jump", py_jump, METH_VARARGS, NULL},
    {"last_memory_write", py_last_memory_write, METH_NOARGS, NULL},
    {"lcd", py_lcd, METH_NOARGS, NULL},
    {"link", py_link, METH_O, NULL},
    {"load", py_load, METH_VARARGS, NULL},
    {"now", py_now, METH_NOARGS, NULL},
    {"peek", py_peek, METH_VARARGS, NULL},
    {"pin", py_pin, METH_VARARGS, NULL},
    {"poke", py_poke, METH_VARARGS, NULL},
    {"power_on", py_power_on, METH_NOARGS, NULL},
    {"program", py_program, METH_NOARGS, NULL},
    {"record", py_record, METH_VARARGS, NULL},
    {"registers", py_registers, METH_NOARGS, NULL},
    {"reset", py_reset, METH_NOARGS, NULL},
    {"restore", py_restore, METH_VARARGS, NULL},
    {"run", py_run, METH_VARARGS, NULL},
    {"run_transfer", py_run_transfer, METH_VARARGS, NULL},
    {"set_eeprom", py_set_eeprom, METH_VARARGS, NULL},
    {"set_fast_paths", py_set_fast_paths, METH_O, NULL},
    {"set_faults", py_set_faults, METH_VARARGS, NULL},
    {"set_option", py_set_option, METH_VARARGS, NULL},
    {"set_pin", py_set_pin, METH_VARARGS, NULL},
    {"set_plugged", py_set_plugged, METH_O, NULL},
    {"set_register", py_set_register, METH_VARARGS, NULL},
    {"set_switch", py_set_switch, METH_VARARGS, NULL},
    {"set_video", py_set_video, METH_VARARGS, NULL},
    {"state", py_state, METH_NOARGS, NULL},
    {"steady_pins", py_steady_pins, METH_NOARGS, NULL},
    {"take_log", py_take_log, METH_NOARGS, NULL},
    {"take_outcome", py_take_outcome, METH_NOARGS, NULL},
    {"take_samples", py_take_samples, METH_NOARGS, NULL},
    {"time_of_cycle", py_time_of_cycle, METH_VARARGS, NULL},
    {"wire_bus", py_wire_bus, METH_VARARGS, NULL},
    {"wire_switch", py_wire_switch, METH_VARARGS, NULL},
    {"wire_sync", py_wire_sync, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot board_slots[] = {
    {Py_tp_new, py_new},     {Py_tp_dealloc, py_dealloc},    {Py_tp_traverse, py_traverse},
    {Py_tp_clear, py_clear}, {Py_tp_methods, board_methods}, {0, NULL},
};

static PyType_Spec board_spec = {
    .name = "flyback_chips._core.Board",
    .basicsize = sizeof(board_object),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .slots = board_slots,
};

static int fill_module(PyObject *module) {
    PyObject *type = PyType_FromSpec(&board_spec);
    int status = PyModule_AddObjectRef(module, "Board", type);
    Py_XDECREF(type);
    if (status < 0 || PyModule_AddIntMacro(module, ANALYSER_SCL) < 0 ||
        PyModule_AddIntMacro(module, ANALYSER_SDA) < 0 ||
        PyModule_AddIntMacro(module, MAX_BATCH) < 0 ||
        PyModule_AddIntMacro(module, MAX_SWITCHES) < 0 ||
        PyModule_AddIntMacro(module, SNAPSHOT_VERSION) < 0 ||
        PyModule_AddIntMacro(module, MAX_VPP_MILLIVOLTS) < 0) {
        return -1;
    }
    return PyModule_AddIntMacro(module, MAX_CRYSTAL_HZ);
}

static PyMethodDef module_functions[] = {
    {"chips", list_chips, METH_NOARGS, NULL},
    {"pick_samples", pick_samples, METH_VARARGS, NULL},
    {"run_batch", run_batch, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot module_slots[] = {{Py_mod_exec, fill_module}, {0, NULL}};

static PyModuleDef module_definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "flyback_chips._core",
    .m_methods = module_functions,
    .m_slots = module_slots,
};

PyMODINIT_FUNC PyInit__core(void) {
    return PyModuleDef_Init(&module_definition);
}
