// The extension module flyback_chips._core. It converts values and checks them for memory safety,
// and decides nothing. _core.pyi describes it, and flyback_chips builds the public API on it.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>
// From 3.11 on, the limited API no longer brings these.
#include <stdlib.h>
#include <string.h>

#include "board/board.h"

#define MAX_MESSAGES 42
#define MAX_BATCH 32

typedef struct {
    moment time;
    pin_set levels;
} sample;

typedef struct {
    analyser analyser; // first, so that its callback can find the rest
    sample *samples;
    size_t count, capacity;
    uint64_t dropped;
} recorder;

typedef struct {
    PyObject ob_base;
    bool busy;        // it is running without the GIL
    bool in_callback; // the run is waiting for `answer` to return
    PyObject *answer;
    external_targets externals[MAX_BUSES];
    recorder recorder;
    transfer transfer; // from its beginning until its outcome is taken
    i2c_message messages[MAX_MESSAGES];
    board board;
} board_object;

// Returns the board, or NULL with an exception set if another thread is running it.
board *available_board(PyObject *self);
// Between these two calls the GIL is released, and the board and those linked to it are busy.
PyThreadState *begin_running(board *b);
void end_running(board *b, PyThreadState *thread);
// Sets ValueError unless `holds`.
bool require(bool holds, const char *message);

// Steals `item`, which may be NULL. On failure it clears `*list`.
void append_or_clear(PyObject **list, PyObject *item);

PyObject *list_chips(PyObject *module, PyObject *unused);

// batch.c
PyObject *run_batch(PyObject *module, PyObject *args);

// wiring.c
uint64_t board_fingerprint(const board *b);
moment board_last_memory_write(const board *b);
PyObject *py_link(PyObject *self, PyObject *other);
PyObject *py_set_option(PyObject *self, PyObject *args);
PyObject *py_wire_bus(PyObject *self, PyObject *args);
PyObject *py_wire_sync(PyObject *self, PyObject *args);
PyObject *py_wire_switch(PyObject *self, PyObject *args);
PyObject *py_set_switch(PyObject *self, PyObject *args);
PyObject *py_add_eeprom(PyObject *self, PyObject *args);
PyObject *py_eeprom(PyObject *self, PyObject *args);
PyObject *py_set_eeprom(PyObject *self, PyObject *args);
PyObject *py_set_video(PyObject *self, PyObject *args);
PyObject *py_set_plugged(PyObject *self, PyObject *plugged);
PyObject *py_set_pin(PyObject *self, PyObject *args);
PyObject *py_pin(PyObject *self, PyObject *args);
PyObject *py_lcd(PyObject *self, PyObject *unused);
PyObject *py_steady_pins(PyObject *self, PyObject *unused);
PyObject *py_fingerprint(PyObject *self, PyObject *unused);
PyObject *py_last_memory_write(PyObject *self, PyObject *unused);

// faults.c
PyObject *py_set_faults(PyObject *self, PyObject *args);
PyObject *py_clear_faults(PyObject *self, PyObject *unused);
PyObject *py_enable_faults(PyObject *self, PyObject *enabled);
PyObject *py_dropouts(PyObject *self, PyObject *unused);

// recorder.c
PyObject *py_record(PyObject *self, PyObject *args);
PyObject *py_take_samples(PyObject *self, PyObject *unused);
PyObject *pick_samples(PyObject *module, PyObject *args);

// targets.c
PyObject *py_attach(PyObject *self, PyObject *args);
PyObject *py_detach(PyObject *self, PyObject *args);
PyObject *py_disconnect_eeprom(PyObject *self, PyObject *args);

// transfer.c
void drop_transfer(board_object *object);
// From and to a list of (address, is_read, bytes).
bool load_messages(board_object *object, PyObject *list);
PyObject *list_messages(const board_object *object);
PyObject *py_begin_transfer(PyObject *self, PyObject *list);
PyObject *py_run_transfer(PyObject *self, PyObject *args);
PyObject *py_take_outcome(PyObject *self, PyObject *unused);

// debugging.c
PyObject *py_debug_detach(PyObject *self, PyObject *unused);
PyObject *py_debug_pause(PyObject *self, PyObject *unused);
PyObject *py_debug_resume(PyObject *self, PyObject *args);
PyObject *py_debug_next(PyObject *self, PyObject *unused);
PyObject *py_debug_finish(PyObject *self, PyObject *unused);
PyObject *py_debug_frames(PyObject *self, PyObject *unused);
PyObject *py_debug_points(PyObject *self, PyObject *list);
PyObject *py_debug_cause(PyObject *self, PyObject *unused);
PyObject *py_debug_history(PyObject *self, PyObject *before_reset);
PyObject *py_set_register(PyObject *self, PyObject *args);
PyObject *py_poke(PyObject *self, PyObject *args);
PyObject *py_program(PyObject *self, PyObject *unused);

// snapshot.c
bool load_fault_settings(board *b, PyObject *dict, fault_settings *settings);
PyObject *py_state(PyObject *self, PyObject *unused);
PyObject *py_restore(PyObject *self, PyObject *args);
