/* The fixed-point constants of the kernels that work on blocks, made once for a job. Whatever the
 * settings hold, each ends inside its range. */
#include <math.h>

#include "tile.h"

#define TOLERANCE_LEAST (1.f / 400) /* as in denoise.py */
#define TOLERANCE_MOST (1.f / 4)

/* NaN becomes the low limit. */
static float limited(float value, float low, float high) {
    return value > high ? high : value >= low ? value : low;
}

static int rounded(float value, int low, int high) {
    return (int)lrintf(limited(value, (float)low, (float)high));
}

/* At least 1, since a clipped highlight is lifted to white. */
static void find_largest_gains(const Array *grid, float largest[4]) {
    const float *cells = (const float *)(const void *)grid->data;
    float found[4] = {1, 1, 1, 1};
    for (ptrdiff_t cell = 0; cell < grid->shape[0] * grid->shape[1]; cell++)
        for (int c = 0; c < 4; c++)
            found[c] = cells[4 * cell + c] > found[c] ? cells[4 * cell + c] : found[c];
    for (int c = 0; c < 4; c++)
        largest[c] = found[c];
}

static Factor factor_of(float value) {
    const int whole = rounded(floorf(value), 0, 32767);
    return (Factor){(uint16_t)whole, (uint16_t)rounded(32768 * (value - (float)whole), 0, 32767)};
}

static Site site_of(const Settings *settings, int colour, float per_code, float largest_gain) {
    /* The greens share a unit, though their black levels may differ. */
    const int partner = CHANNEL_OF_COLOUR[colour] == 1 ? colour ^ 3 : colour;
    const float widest = fmaxf(settings->scale[colour], settings->scale[partner]) / per_code;
    Site site = {.black = (uint16_t)rounded(settings->black[colour] * per_code, 0, 32767)};
    site.level_unit = settings->scale[colour] / per_code;
    site.unit = limited(largest_gain * widest * (32768.f / 32767), 1e-9f, 1e20f);
    site.steps = 1 / site.unit;
    site.gain_unit = site.unit / site.level_unit / 32768;
    site.white = (uint16_t)rounded(site.steps, 0, 32767);
    site.to_level = factor_of(LEVEL_WHITE * site.unit);
    site.to_luma = factor_of(LEVEL_WHITE / 4 * site.unit);
    return site;
}

static Strictness strictness_of(const Settings *settings, const BlockScale *scale, float clip) {
    Strictness model = {0};
    float weights[4], sum = 0;
    int black = 0;
    for (int s = 0; s < 4; s++) {
        weights[s] = limited(settings->quietness[CHANNEL_OF_COLOUR[s ^ scale->red_site]], 0.25f, 4);
        model.boost = fmaxf(model.boost, weights[s]);
        sum += weights[s];
        black += scale->sites[s].black;
    }
    /* A weighted sum then stays well below 65536, so it is negative if it passes 32767. */
    model.boost = fmaxf(model.boost, sum / 1.9f);
    for (int s = 0; s < 4; s++)
        model.weights[s] = (uint16_t)rounded(32768 * weights[s] / model.boost, 0, 32767);
    model.stuck = (uint16_t)(32 * model.boost * 2 / 3 - 1);
    model.doubled_black = (uint16_t)(black / 2);

    const float per_code = scale->lift / 2.f, one = STRICTNESS_OF_ONE * model.boost;
    const float floor = limited(settings->tolerance_floor * per_code * per_code, 0, 1e12f);
    model.shot = limited(settings->tolerance_shot * per_code / 2, 0, 1e12f) / (one * one);
    model.floor =
        fmaxf(floor / (one * one), 1 / 60000.f / 60000); /* its inverse root fits a word */
    model.most = (uint16_t)rounded(one / (clip * TOLERANCE_LEAST), 64, 32767);
    model.least = (uint16_t)rounded(one / (clip * TOLERANCE_MOST), 64, 32767);
    return model;
}

float grey_response(const Array *greys, float level) {
    const float *points = (const float *)(const void *)greys->data;
    const float cells = GREY_POINTS - 1, inside = limited(level, 0, 1);
    const int cell = lesser((int)(sqrtf(inside) * cells), GREY_POINTS - 2);
    const float share = (inside * cells * cells - (float)(cell * cell)) / (float)(2 * cell + 1);
    return (points[cell] + (points[cell + 1] - points[cell]) * share) * (level > 1 ? level : 1);
}

/* Without `greys`, the plain sRGB curve.
 * Each quadratic passes through the ends and the middle of its octave, or of the part below white.
 * Its variable runs from -1 to 0. The limits bind only for a look that turns within one octave. */
static void fit_curve(const Array *greys, Curve *curve) {
    for (int octave = 0; octave < 8; octave++) {
        const float end = (float)(32768 >> octave);
        const float last = fminf(end, LEVEL_WHITE + CURVE_RAISE), reach = (last - end / 2) / end;
        float code[3];
        for (int k = 0; k < 3; k++) {
            const float level = (end / 2 * (1 + reach * (float)k) - CURVE_RAISE) / LEVEL_WHITE;
            code[k] = 64 * srgb_code(limited(greys ? grey_response(greys, level) : level, 0, 1));
        }
        const float bend =
            limited((code[0] - 2 * code[1] + code[2]) / (2 * reach * reach), -8000, 8000);
        const float slope = (code[2] - code[0]) / (2 * reach) + 2 * bend * (1 - reach);
        curve->top[octave] = (uint16_t)lrintf(code[0] + slope - bend);
        curve->slope[octave] = (uint16_t)lrintf(slope);
        curve->bend[octave] = (uint16_t)lrintf(bend);
    }
}

void prepare_scale(const Job *job, BlockScale *scale) {
    const Settings *settings = &job->settings;
    const float clip = settings->black[0] + 1 / settings->scale[0];
    scale->top_code = (uint16_t)rounded(clip + 0.49f, 1, (1 << settings->bits) - 1);
    scale->lift = 1;
    while (2 * scale->lift * scale->top_code <= 65535)
        scale->lift *= 2;
    scale->red_site = settings->red_site;
    const float per_code = scale->lift / 2.f;
    scale->knee_level = KNEE - settings->peak_lift;
    float largest[4], knee = 32767;
    find_largest_gains(&job->gains, largest);
    for (int s = 0; s < 4; s++) {
        const int colour = s ^ settings->red_site;
        scale->sites[s] = site_of(settings, colour, per_code, largest[CHANNEL_OF_COLOUR[colour]]);
        knee = fminf(knee, scale->sites[s].black + scale->knee_level / scale->sites[s].level_unit);
    }
    scale->knee = (uint16_t)rounded(knee - 1, 0, 32767);
    scale->strictness = strictness_of(settings, scale, clip * per_code);
    if (settings->method != QUAD)
        return;
    fit_curve(NULL, &scale->srgb);
    fit_curve(&job->greys, &scale->greys);
}
