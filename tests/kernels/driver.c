/* The kernels as a program, for processors that have no Python here. emulated.py is its client.
 *
 * It prints its instruction sets, then serves jobs on standard input and output. Each array gets
 * exactly the bytes that it spans, at the client's alignment.
 */
#include <stdio.h>
#include <stdlib.h>

#include "job.h"

enum { ARRAYS = 5 };

typedef struct {
    int64_t bytes, misalignment, start, item_bytes, dimensions, shape[3], strides[3];
} Layout;

static void receive(void *to, size_t bytes) {
    if (fread(to, 1, bytes, stdin) != bytes)
        exit(0);
}

static uint8_t *receive_array(Array *array, Layout *layout) {
    receive(layout, sizeof *layout);
    void *block;
    if (posix_memalign(&block, 64, (size_t)(layout->misalignment + layout->bytes)) != 0)
        exit(1);
    uint8_t *span = (uint8_t *)block + layout->misalignment;
    receive(span, (size_t)layout->bytes);
    *array = (Array){span + layout->start, layout->item_bytes, layout->dimensions, {0}, {0}};
    for (int axis = 0; axis < 3; axis++) {
        array->shape[axis] = layout->shape[axis];
        array->strides[axis] = layout->strides[axis];
    }
    return block;
}

/* The argument is how many times to run each job, for counting instructions by difference. */
int main(int argc, char **argv) {
    const int repeats = argc > 1 ? atoi(argv[1]) : 1;
    for (int rank = 0; instruction_set(rank); rank++)
        printf("%s ", instruction_set(rank));
    printf("\n");
    for (;;) {
        fflush(stdout);
        struct {
            char instructions[16];
            int32_t threads;
        } request;
        Job job;
        receive(&request, sizeof request);
        receive(&job.settings, sizeof job.settings);
        Array *arrays[ARRAYS] = {&job.source, &job.target, &job.nodes, &job.gains, &job.greys};
        Layout layouts[ARRAYS];
        uint8_t *blocks[ARRAYS];
        for (int k = 0; k < ARRAYS; k++)
            blocks[k] = receive_array(arrays[k], &layouts[k]);

        const char *problem = NULL;
        for (int k = 0; k < repeats; k++)
            problem = run_job(&job, request.instructions, request.threads);
        printf("%s\n", problem ? problem : "");
        fwrite(blocks[1] + layouts[1].misalignment, 1, (size_t)layouts[1].bytes, stdout);
        for (int k = 0; k < ARRAYS; k++)
            free(blocks[k]);
    }
}
