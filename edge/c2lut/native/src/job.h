/* One call's work: an image in, an image out, and the table between them. */
#ifndef C2LUT_JOB_H
#define C2LUT_JOB_H

#include <stddef.h>
#include <stdint.h>

/* These lists and Settings are mirrored in job.py. */
enum Source { RGB8, RGB16, RGB_FLOAT, RAW8, RAW16, RAW_CSI2P, RAW_COMP1, SOURCE_COUNT };
enum Target { OUT8, OUT16, OUT_FLOAT, OUT_SRGB8, OUT_SRGB16, OUT_YUV420, TARGET_COUNT };
enum Method { BILINEAR, BEST, HALF, QUAD, QUAD_HALF, METHOD_COUNT };
/* Float nodes spaced evenly or as squares; fixed-point nodes spaced evenly or by octaves. */
enum Grid { FLOAT_EVEN, FLOAT_SQUARES, FIXED_EVEN, FIXED_OCTAVES, GRID_COUNT };

typedef struct {
    int32_t source, bits, width, height;
    int32_t red_site; /* 2 * row + column, in the first 2x2 block */
    int32_t method, target;
    int32_t grid, points, trilinear;
    int32_t gain_rows, gain_columns; /* 0 for a bare table, with no gains or highlights */
    int32_t keeps_excess;            /* float results are scaled back out of the table's cube */
    int32_t bends_greys, denoise;
    /* A sample's level is (sample - black) * scale, for R, Gr, Gb and B. Integer RGB samples
     * count up to 65535, and raw ones up to the top code of their depth. */
    float black[4], scale[4];
    float tolerance_shot, tolerance_floor; /* its square is shot * signal + floor, in codes */
    float peak_lift;                       /* what the highlight rule adds to denoised levels */
    float quietness[3];                    /* what weighs differences in R, G and B */
} Settings;

typedef struct {
    uint8_t *data;
    ptrdiff_t item_bytes, dimensions, shape[3], strides[3];
} Array;

typedef struct {
    Settings settings;
    Array source; /* (H, W, 3) samples, or (H, row bytes) for a mosaic */
    Array target; /* (H, W, 3), or (H * 3 / 2, W) for I420 */
    Array nodes;  /* (nodes, 4) */
    Array gains;  /* (rows, columns, 4): R, G, B and the ceiling */
    Array greys;  /* (GREY_POINTS), for QUAD: the light that a grey comes out as */
} Job;

/* The name of the nth fastest instruction set that this processor has, or NULL. */
const char *instruction_set(int rank);

/* Returns NULL, or what is wrong with the job. */
const char *check_job(const Job *job);

/* Check the job, and do it if nothing is wrong. */
const char *run_job(const Job *job, const char *instructions, int threads);

#endif
