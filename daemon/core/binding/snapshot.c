// Converts between named fields and a dict: a board's whole state, or its fault settings.
#include "binding/binding.h"

#include "snapshot/tables.h"

typedef struct {
    field_walk walk; // first, so that its callbacks can find the rest
    PyObject *dict;
    Py_ssize_t found;
} dict_walk;

// Steals `value`. On failure the dict is cleared.
static bool put(field_walk *walk, const char *path, PyObject *value) {
    dict_walk *self = (dict_walk *)walk;
    if (!value || (self->dict && PyDict_SetItemString(self->dict, path, value) < 0)) {
        Py_CLEAR(self->dict);
    }
    Py_XDECREF(value);
    return true;
}

static bool save_number(field_walk *walk, const char *path, uint64_t *value) {
    return put(walk, path, PyLong_FromUnsignedLongLong(*value));
}

static bool save_bytes(field_walk *walk, const char *path, uint8_t *data, size_t length) {
    return put(walk, path, PyBytes_FromStringAndSize((char *)data, (Py_ssize_t)length));
}

PyObject *py_state(PyObject *self, PyObject *Py_UNUSED(unused)) {
    board_object *object = (board_object *)self;
    board *b = available_board(self);
    if (!b) {
        return NULL;
    }
    dict_walk saver = {{save_number, save_bytes, SNAPSHOT_VERSION, .board = b}, PyDict_New(), 0};
    walk_board(&saver.walk, object->transfer.count ? &object->transfer : NULL);
    return Py_BuildValue("{sN sN}", "fields", saver.dict, "messages", list_messages(object));
}

static PyObject *find(field_walk *walk, const char *path) {
    dict_walk *self = (dict_walk *)walk;
    PyObject *value = PyDict_GetItemString(self->dict, path);
    self->found += value != NULL;
    return value;
}

static bool load_number(field_walk *walk, const char *path, uint64_t *value) {
    PyObject *number = find(walk, path);
    *value = number ? PyLong_AsUnsignedLongLong(number) : 0;
    bool is_loaded = number && !PyErr_Occurred();
    PyErr_Clear();
    return is_loaded;
}

static bool load_bytes(field_walk *walk, const char *path, uint8_t *data, size_t length) {
    PyObject *bytes = find(walk, path);
    bool fits = bytes && PyBytes_Check(bytes) && PyBytes_Size(bytes) == (Py_ssize_t)length;
    if (fits) {
        memcpy(data, PyBytes_AsString(bytes), length);
    }
    return fits;
}

static dict_walk new_loader(board *b, PyObject *dict, unsigned version) {
    return (dict_walk){{load_number, load_bytes, version, .board = b}, dict, 0};
}

// Sets ValueError unless the dict had every field, and nothing else.
static bool require_all_loaded(const dict_walk *loader) {
    if (loader->walk.refused[0]) {
        PyErr_Format(PyExc_ValueError, "%s is missing or impossible", loader->walk.refused);
        return false;
    }
    return require(loader->found == PyDict_Size(loader->dict),
                   "it has fields that this chip lacks");
}

bool load_fault_settings(board *b, PyObject *dict, fault_settings *settings) {
    dict_walk loader = new_loader(b, dict, SNAPSHOT_VERSION);
    walk_fields(&loader.walk, fault_settings_fields, settings);
    return require_all_loaded(&loader);
}

// Attached targets are no part of a snapshot. They start afresh if the lines have jumped.
static void rejoin_targets(nets *n) {
    for (unsigned index = 0; index < n->bus_count; index++) {
        const i2c_bus *bus = &n->buses[index];
        external_targets *part = bus->external;
        if (part && (part->engine.scl != bus->scl || part->engine.sda != bus->sda)) {
            part->engine = nets_new_engine(n, index);
            part->addressed = NO_TARGET;
        }
    }
}

PyObject *py_restore(PyObject *self, PyObject *args) {
    board_object *object = (board_object *)self;
    board *b = available_board(self);
    PyObject *fields, *messages;
    unsigned version;
    if (!b || !PyArg_ParseTuple(args, "IO!O!", &version, &PyDict_Type, &fields, &PyList_Type,
                                &messages)) {
        return NULL;
    }
    // Into a copy, so that a refusal changes nothing.
    board *copy = malloc(sizeof *copy);
    if (!copy) {
        return PyErr_NoMemory();
    }
    *copy = *b;
    transfer job = {.messages = object->messages, .count = (size_t)PyList_Size(messages)};
    dict_walk loader = new_loader(copy, fields, version);
    walk_board(&loader.walk, job.count ? &job : NULL);
    bool loaded = require_all_loaded(&loader) && load_messages(object, messages);
    if (loaded) {
        *b = *copy;
        object->transfer = job;
        rejoin_targets(&b->nets);
        board_after_restore(b, job.count && !job.finished ? &object->transfer : NULL);
    }
    free(copy);
    return loaded ? Py_NewRef(Py_None) : NULL;
}
