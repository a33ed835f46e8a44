// Runs many boards in one call, and tells which of them have anything to report.
#include "binding/binding.h"

#include <time.h>

typedef struct {
    board_object *object;
    unsigned long long until;
    bool has_news;
} batch_run;

static double wall_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

// Whether its run would involve the caller or another board.
static bool needs_own_run(const board *b) {
    for (unsigned bus = 0; bus < b->nets.bus_count; bus++) {
        if (b->nets.buses[bus].external) {
            return true;
        }
    }
    return b->next_linked || b->transfer || b->analyser || b->debugger;
}

static bool run_for_news(board *b, moment until) {
    uint64_t fingerprint = board_fingerprint(b);
    moment written = board_last_memory_write(b);
    return board_run(b, until) != STOP_TIME || b->event_log.taken != b->event_log.written ||
           board_last_memory_write(b) != written || board_fingerprint(b) != fingerprint;
}

// Returns how many it has dealt with, which is one at least.
static size_t run_all(batch_run *runs, size_t count, double seconds) {
    double began = wall_seconds(), now = began;
    size_t done = 0;
    while (done < count && (!done || now - began < seconds)) {
        batch_run *run = &runs[done++];
        run->has_news = run->has_news || run_for_news(&run->object->board, run->until);
        double before = now;
        now = wall_seconds();
        run->has_news |= now - before >= seconds;
    }
    return done;
}

static bool read_runs(PyObject *module, PyObject *tuple, batch_run *runs, size_t count) {
    PyObject *type = PyObject_GetAttrString(module, "Board");
    bool is_valid = type;
    for (size_t i = 0; is_valid && i < count; i++) {
        PyObject *item = PyTuple_GetItem(tuple, (Py_ssize_t)i), *self;
        is_valid = require(PyTuple_Check(item), "a run is a tuple") &&
                   PyArg_ParseTuple(item, "O!K", type, &self, &runs[i].until) &&
                   available_board(self);
        if (is_valid) {
            runs[i].object = (board_object *)self;
            runs[i].has_news = needs_own_run(&runs[i].object->board);
        }
    }
    Py_XDECREF(type);
    return is_valid;
}

static void mark_busy(batch_run *runs, size_t count, bool busy) {
    for (size_t i = 0; i < count; i++) {
        runs[i].object->busy = busy;
    }
}

PyObject *run_batch(PyObject *module, PyObject *args) {
    PyObject *tuple;
    double seconds;
    if (!PyArg_ParseTuple(args, "O!d", &PyTuple_Type, &tuple, &seconds)) {
        return NULL;
    }
    batch_run runs[MAX_BATCH];
    size_t count = (size_t)PyTuple_Size(tuple);
    if (!require(count <= MAX_BATCH, "too many boards") || !read_runs(module, tuple, runs, count)) {
        return NULL;
    }
    mark_busy(runs, count, true);
    PyThreadState *thread = PyEval_SaveThread();
    size_t done = run_all(runs, count, seconds);
    PyEval_RestoreThread(thread);
    mark_busy(runs, count, false);
    PyObject *list = PyList_New(0);
    for (size_t i = 0; i < done; i++) {
        append_or_clear(&list, PyBool_FromLong(runs[i].has_news));
    }
    return list;
}
