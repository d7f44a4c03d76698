/* What an instruction set provides. Each kernel works on one run of pixels from one row.
 *
 * Counts are multiples of BLOCK. Kernels check nothing: job.c has checked the table, and the
 * tiles hand over the caller's memory only where a whole run lies inside it.
 */
#ifndef C2LUT_KERNELS_H
#define C2LUT_KERNELS_H

#include "job.h"

enum {
    RUN = 384, /* pixels: a tile's rows and its share of the table stay in a 32 KB cache */
    CACHE_LINE = 64,
    BLOCK = 16,
    MARGIN = 8,        /* columns read on each side of a tile; a whole group in any packing */
    SLACK = 2 * BLOCK, /* floats that a kernel may touch beyond either end of a working row */
    PACKED_SLACK = 16, /* bytes that unpacking may read beyond its run */
    NODE_BITS = 13,    /* fixed-point nodes span -4 to 4 */
    WEIGHT_BITS = 15,
    OCTAVE_CELLS = 8,
};

#define KNEE 0.95f /* as in highlights.py */

#include "blocks.h"

typedef struct {
    const void *nodes;
    int points, squares, trilinear;
} Table;

typedef struct {
    float *channel[3];
} Planes;

/* How samples become levels, in even and in odd columns. */
typedef struct {
    float black[2], scale[2];
    int top_code; /* of samples that are still 16-bit codes; 0 if they are floats */
} Range;

/* The gains of one row, which lies `share` of the way between two rows of the grid. */
typedef struct {
    const float *above, *below;
    float share;
} Gains;

typedef struct {
    float level, balanced;
} Peaks;

typedef struct {
    const char *name;

    void (*unpack)(const uint8_t *bytes, int source, int bits, int count, uint16_t *codes);
    void (*split)(const void *rgb, int source, int count, Planes samples);
    /* Samples to levels in 0..1, in place. NaN becomes 0. */
    void (*normalise)(float *samples, float black, float scale, int count);

    /* Gains between two grid columns, for even and odd pixels. The count is rounded up. */
    void (*ramp)(const float near[2], const float far[2], const float *share, int count,
                 float *gains);
    Peaks (*balance)(const void *samples, Range range, Gains gains, int count, float *balanced);
    void (*brightest)(const void *const rows[3], const Range ranges[3], int count, float *level);
    void (*protect)(float *balanced, const float *brightest, int reach, float knee, Gains ceiling,
                    int count);
    void (*fit_cube)(Planes light, int count, float *excess);

    /* These start on a red or blue site. The planes are that colour, green, then the other. */
    void (*bilinear)(const float *const rows[3], int count, Planes light);
    void (*green)(const float *const rows[5], int count, float *green, float *difference);
    void (*add_green)(const float *green, int count, Planes light);
    /* The mean of four samples for each 2x2 block; the same one may be given twice or more. */
    void (*bin)(const float *const sites[4], int count, float *mean);

    void (*codes_to_bytes)(const Table *table, const void *rgb, int source, int count,
                           uint8_t *out);
    void (*light_to_srgb8)(const Table *table, Planes light, int count, uint8_t *out);
    /* `excess` scales each result, unless it is NULL. */
    void (*light_to_floats)(const Table *table, Planes light, const float *excess, int count,
                            float *out);
    void (*quantise)(const float *values, int target, int count, void *out);
    void (*yuv420)(const uint8_t *upper_rgb, const uint8_t *lower_rgb, int count, uint8_t *upper_y,
                   uint8_t *lower_y, uint8_t *cb, uint8_t *cr);

    /* These take rows of blocks, and count blocks. Splitting and joining do one row of pixels. */
    void (*split_sites)(const uint16_t *codes, const BlockScale *scale, int count, uint16_t *sites);
    /* `beside` is the row of blocks that holds this row's other neighbours. Greens are evened. */
    void (*join_sites)(const uint16_t *sites, const uint16_t *beside, int is_lower,
                       const BlockScale *scale, int count, uint16_t *codes);
    void (*mend)(const uint16_t *const rows[3], const BlockScale *scale, int count, uint16_t *out);
    /* Along a row, then between it and the row `distance` above, which this finishes. `taken`
     * carries what that one gave upwards. All three change in place. */
    void (*smooth)(uint16_t *row, uint16_t *above, uint16_t *taken, const BlockScale *scale,
                   int distance, int count);
    void (*quantise_gains)(const float *gains, float factor, int count, uint16_t *out);
    void (*balance_sites)(const uint16_t *raw, BlockGains gains, const BlockScale *scale, int count,
                          uint16_t *balanced);
    /* Returns whether any colour lies beyond
     * the cube. */
    int (*block_colours)(const uint16_t *const rows[3], const BlockScale *scale, int count,
                         BlockColours *out);
    void (*block_light)(const BlockColours *colours, const BlockScale *scale, int count,
                        Planes light);
    void (*fit_levels)(BlockColours *colours, const BlockScale *scale, int count);
    /* For half size: adds each block's own detail to its levels, and leaves it in `luma`. */
    void (*sharpen_levels)(const uint16_t *sites, const BlockScale *scale, int count,
                           BlockColours *colours);
    void (*levels_to_codes)(const Table *table, const Curve *srgb, BlockColours *colours,
                            int count);
    void (*levels_to_srgb8)(const Table *table, const BlockColours *colours, int count,
                            uint8_t *out);
    /* Luma down the columns of the middle row. The newest row's sites replace the oldest's. */
    void (*luma_down)(const uint16_t *balanced, const BlockScale *scale, uint16_t *oldest,
                      const uint16_t *middle, int count, uint16_t *luma);
    void (*spread_yuv420)(Detail from, int count, uint8_t *const planes[4]);
    void (*spread_rgb)(Detail from, int count, uint8_t *const rows[2]);
} Kernels;

/* Fixed-point nodes lie along the grey diagonal, with gaps: see fixed_lookup.h. */
static inline int fixed_origin(int points) { return (points - 1) * (points * points - 1); }
static inline int fixed_length(int points) { return (points - 1) * (2 * points * points - 1) + 1; }

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* Hides where a pointer came from, so that the compiler keeps it whole in a register. Otherwise
 * it adds the parts up again for each access. */
INLINE void *opaque(const void *pointer) {
    __asm__("" : "+r"(pointer));
    return (void *)pointer;
}

/* A hint, which never faults, so the bytes may lie beyond the array. */
INLINE void prefetch(const void *start, ptrdiff_t offset, ptrdiff_t bytes) {
    uintptr_t line = (uintptr_t)start + (uintptr_t)offset;
    for (const uintptr_t end = line + (uintptr_t)bytes; line < end; line += 2 * CACHE_LINE) {
        __builtin_prefetch((const void *)line);
        __builtin_prefetch((const void *)(line + CACHE_LINE));
    }
}

/* The vector sets are NULL where they were not compiled. Only job.c knows if they can run. */
extern const Kernels *const portable_kernels, *const avx2_kernels, *const neon_kernels;

/* NULL unless this processor, which has AVX2, gains by them. Call it once. */
const Kernels *avx512_kernels(void);

/* The unrounded 8-bit sRGB code of a linear level. */
float srgb_code(float linear);

/* Fill the portable set's sRGB curve. */
void prepare_portable(void);

#endif
