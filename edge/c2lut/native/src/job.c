/* Choosing the instruction set, and sharing a job's tiles among threads. */
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#if defined(__arm__) && defined(__linux__)
#include <sys/auxv.h>
#endif

#include "pool.h"
#include "tile.h"

enum {
    TILE_ROWS = 128,       /* each tile reads four rows more than it writes */
    DENOISED_ROWS = 384,   /* or twenty more */
    STRIP_PIXELS = 16384,  /* for a bare table */
    THREAD_PIXELS = 32768, /* less than this is done before a thread has woken */
};

static const Kernels *available[3];
static pthread_once_t detected = PTHREAD_ONCE_INIT;

static const Kernels *vector_kernels(void) {
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? avx2_kernels : NULL;
#elif defined(__arm__) && defined(__linux__)
    const unsigned long hwcap_neon = 1 << 12;
    return getauxval(AT_HWCAP) & hwcap_neon ? neon_kernels : NULL;
#else
    return neon_kernels;
#endif
}

static void detect(void) {
    prepare_portable();
    const Kernels *vectors = vector_kernels();
    const Kernels *const sets[3] = {vectors ? avx512_kernels() : NULL, vectors, portable_kernels};
    for (int k = 0, count = 0; k < 3; k++)
        if (sets[k])
            available[count++] = sets[k];
}

const char *instruction_set(int rank) {
    pthread_once(&detected, detect);
    return rank >= 0 && rank < 3 && available[rank] ? available[rank]->name : NULL;
}

typedef struct {
    const Job *job;
    const Kernels *kernels;
    BlockScale scale;
    int tile_width, tile_height;
    size_t across, count;
    atomic_size_t next;
} Tiling;

static int parts(int length, int part) { return (length - 1) / part + 1; }

/* Tiles depend on the picture alone, so the result is the same on any number of threads. */
static void cut_tiles(Tiling *tiling) {
    const Settings *settings = &tiling->job->settings;
    const int width = settings->width;
    if (settings->gain_rows) {
        /* Equal widths, which stay whole pairs of blocks even when they are halved. */
        const int most = is_quad(settings) && settings->grid == FIXED_OCTAVES ? 2 * BLOCK_RUN : RUN;
        tiling->tile_width = parts(parts(width, parts(width, most)), 4 * BLOCK) * 4 * BLOCK;
        const int down = parts(settings->height, settings->denoise ? DENOISED_ROWS : TILE_ROWS);
        tiling->tile_height = parts(parts(settings->height, down), 4) * 4;
    } else {
        tiling->tile_width = lesser(width, STRIP_PIXELS);
        tiling->tile_height = STRIP_PIXELS / tiling->tile_width;
    }
    tiling->across = (size_t)parts(width, tiling->tile_width);
    tiling->count = tiling->across * (size_t)parts(settings->height, tiling->tile_height);
}

static void work(void *shared) {
    Tiling *tiling = shared;
    const Settings *settings = &tiling->job->settings;
    /* On the stack, so that a frame allocates nothing. Zeros keep the spare lanes harmless. */
    Tile tile = {.job = tiling->job, .kernels = tiling->kernels, .scale = &tiling->scale};
    tile.table = (Table){tiling->job->nodes.data, settings->points, settings->grid == FLOAT_SQUARES,
                         settings->trilinear};
    for (size_t index; (index = atomic_fetch_add(&tiling->next, 1)) < tiling->count;) {
        tile.left = (int)(index % tiling->across) * tiling->tile_width;
        tile.top = (int)(index / tiling->across) * tiling->tile_height;
        tile.width = lesser(settings->width - tile.left, tiling->tile_width);
        tile.height = lesser(settings->height - tile.top, tiling->tile_height);
        if (settings->gain_rows == 0)
            look_up_rgb(&tile);
        else if (settings->source < RAW8)
            develop_rgb(&tile);
        else if (is_quad(settings))
            develop_blocks(&tile);
        else
            develop_mosaic(&tile);
    }
}

const char *run_job(const Job *job, const char *instructions, int threads) {
    Tiling tiling = {.job = job};
    for (int rank = 0; instruction_set(rank); rank++)
        if (strcmp(instruction_set(rank), instructions) == 0)
            tiling.kernels = available[rank];
    const char *problem = tiling.kernels ? check_job(job) : "the instruction set is not available";
    if (problem)
        return problem;
    cut_tiles(&tiling);
    if (uses_blocks(&job->settings))
        prepare_scale(job, &tiling.scale);
    const int64_t worthwhile = (int64_t)job->settings.width * job->settings.height / THREAD_PIXELS;
    run_together(work, &tiling, worthwhile < threads ? (int)worthwhile : threads);
    return NULL;
}
