/* The Python face of the kernels: the stable ABI and the buffer protocol, with no NumPy headers. */
#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <string.h>

#include "job.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernels need a little-endian processor"
#endif

enum { ARRAYS = 5 };

static int borrow(PyObject *object, int flags, Py_buffer *view, Array *array) {
    if (PyObject_GetBuffer(object, view, flags) < 0)
        return 0;
    *array = (Array){view->buf, view->itemsize, view->ndim, {0}, {0}};
    for (int axis = 0; view->strides && axis < view->ndim && axis < 3; axis++) {
        array->shape[axis] = view->shape[axis];
        array->strides[axis] = view->strides[axis];
    }
    return 1;
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *objects[ARRAYS];
    const char *settings, *instructions, *problem = NULL;
    Py_ssize_t settings_bytes;
    int threads;
    if (!PyArg_ParseTuple(arguments, "y#OOOOOsi", &settings, &settings_bytes, &objects[0],
                          &objects[1], &objects[2], &objects[3], &objects[4], &instructions,
                          &threads))
        return NULL;
    Job job;
    if (settings_bytes != sizeof job.settings)
        return PyErr_Format(PyExc_ValueError, "the settings are of another version");
    memcpy(&job.settings, settings, sizeof job.settings);

    Array *const arrays[ARRAYS] = {&job.source, &job.target, &job.nodes, &job.gains, &job.greys};
    const int flags[ARRAYS] = {PyBUF_STRIDES, PyBUF_STRIDED, PyBUF_STRIDES, PyBUF_STRIDES,
                               PyBUF_STRIDES};
    Py_buffer views[ARRAYS];
    int held = 0;
    while (held < ARRAYS && borrow(objects[held], flags[held], &views[held], arrays[held]))
        held++;
    if (held == ARRAYS) {
        PyThreadState *state = PyEval_SaveThread();
        problem = run_job(&job, instructions, threads);
        PyEval_RestoreThread(state);
    }
    for (int k = 0; k < held; k++)
        PyBuffer_Release(&views[k]);
    if (problem)
        PyErr_SetString(PyExc_ValueError, problem);
    return held < ARRAYS || problem ? NULL : Py_BuildValue("");
}

static PyObject *instruction_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments)) {
    const char *format = instruction_set(2) ? "(sss)" : instruction_set(1) ? "(ss)" : "(s)";
    return Py_BuildValue(format, instruction_set(0), instruction_set(1), instruction_set(2));
}

static PyMethodDef methods[] = {
    {"run", run, METH_VARARGS,
     "run(settings, source, target, nodes, gains, greys, instructions, threads)"},
    {"instruction_sets", instruction_sets, METH_NOARGS, "What this processor runs, fastest first."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "c2lut.native._kernels",
    .m_doc = "The per-pixel kernels. c2lut.native.job is their interface.",
    .m_methods = methods,
};

PyMODINIT_FUNC PyInit__kernels(void) { return PyModuleDef_Init(&definition); }
