/* A balanced mosaic to planes, as demosaic.py defines it. Included by vectors.h. */

#define FLAT 1e-3f

/* Every second sample, from this one on. */
INLINE floats sites(const float *row) { return load_pairs(row).first; }

static void bilinear(const float *const rows[3], int count, Planes light) {
    const float *above = rows[0], *row = rows[1], *below = rows[2];
    float *own = light.channel[0], *green = light.channel[1], *other = light.channel[2];
    /* What lies left of each red or blue site was right of the one before, so it is kept. */
    floats green_before = splat(row[-1]), sides_before = splat((above[-1] + below[-1]) * 0.5f);
    Pair here = load_pairs(row);
    _Pragma("GCC unroll 2") for (const float *end = row + count; row < end;) {
        row += WORDS;
        Pair up = load_pairs(above), down = load_pairs(below), next = load_pairs(row);
        floats sides = (up.second + down.second) * 0.5f;
        floats cross =
            (previous(green_before, here.second) + here.second) + (up.first + down.first);
        store_pairs(own, here.first, (here.first + following(here.first, next.first)) * 0.5f);
        store_pairs(green, cross * 0.25f, here.second);
        store_pairs(other, (previous(sides_before, sides) + sides) * 0.5f, sides);
        green_before = here.second, sides_before = sides, here = next;
        above += WORDS, below += WORDS, own += WORDS, green += WORDS, other += WORDS;
    }
}

/* Green from five samples in a line, and how fast the picture changes along that line. */
INLINE Pair green_along(const floats line[5]) {
    floats slope = line[1] - line[3], bend = 2 * line[2] - line[0] - line[4];
    floats change = larger(slope, -slope) + larger(bend, -bend) + FLAT;
    return (Pair){(line[1] + line[3]) * 0.5f + bend * 0.25f, change * change};
}

static void green(const float *const rows[5], int count, float *restrict greens,
                  float *restrict difference) {
    for (int i = 0; i < count; i += WORDS) {
        floats row[5], column[5];
        UNROLLED for (int k = 0; k < 5; k++) {
            row[k] = sites(rows[2] + i + k - 2);
            column[k] = sites(rows[k] + i);
        }
        Pair across = green_along(row), down = green_along(column);
        floats share = down.second * reciprocal(across.second + down.second);
        floats estimate = down.first + (across.first - down.first) * share;
        store_pairs(greens + i, estimate, row[3]);
        store_pairs(difference + i, row[2] - estimate, splat(0));
    }
}

static void add_green(const float *greens, int count, Planes light) {
    for (int i = 0; i < count; i += LANES) {
        floats level = load(greens + i);
        store(light.channel[0] + i, load(light.channel[0] + i) + level);
        store(light.channel[1] + i, level);
        store(light.channel[2] + i, load(light.channel[2] + i) + level);
    }
}

static void bin(const float *const from[4], int count, float *restrict mean) {
    for (int i = 0; i < count; i += LANES) {
        floats upper = sites(from[0] + 2 * i) + sites(from[1] + 2 * i);
        floats lower = sites(from[2] + 2 * i) + sites(from[3] + 2 * i);
        store(mean + i, in_order((upper + lower) * 0.25f));
    }
}
