/* The table in 16-bit fixed point, for 8-bit results. Included by vectors.h.
 *
 * There is no gather instruction worth using, so a batch goes in passes. The first plans offsets
 * and weights for whole vectors. The second loads each pixel's nodes, four words at a time.
 *
 * Memory runs along the grey diagonal: node (r, g, b) is at N^2 (r - g) + N (g - b) + b from black.
 * So one load brings a cell's near and far corners, and the shades of a surface share cache lines.
 */

/* An x86 core overlaps the passes of short batches. The Pi's cores gain more from long loops. */
enum { BATCH = LANES == 8 ? 32 : 128 };
enum { LIGHT = SOURCE_COUNT, LEVELS };

typedef struct {
    words cell[3], fraction[3]; /* fractions count up to 65536 */
} Place;

typedef struct {
    words weights[8];
    Offsets first, second; /* in nodes */
    Offsets near; /* in bytes, since ARM can scale an offset only by the size of its load */
} Plan;

typedef struct {
    int red, green, blue;
} Steps;

/* Where a lookup leaves planes of 64ths, instead of RGB bytes. */
typedef struct {
    BlockColours *blocks;
    const Curve *srgb;
} Planar;

static const Planar BYTES = {NULL, NULL};

INLINE Steps steps_of(int points) {
    return (Steps){points * points, points - points * points, 1 - points};
}

INLINE Place place_evenly(Codes codes, int points) {
    Place place;
    UNROLLED for (int c = 0; c < 3; c++) {
        Product position = long_product(codes.channel[c], repeated(points - 1));
        place.cell[c] = position.high;
        place.fraction[c] = position.low;
    }
    return place;
}

/* A float's exponent and first three bits count eighths of octaves, and the bits after them are
 * linear in between. So the cell and the fraction come free, with no root or division. Black is
 * moved to 2, whose exponent has zeros in the bits that are kept. */
INLINE Place take_by_octaves(Planes *light, int points) {
    const floats span = splat((float)((2 << (points - 1) / OCTAVE_CELLS) - 2));
    Place place;
    UNROLLED for (int c = 0; c < 3; c++) {
        const float *levels = light->channel[c];
        light->channel[c] = opaque(levels + WORDS);
        floats a = larger(two_plus_product(load(levels), span), splat(2));
        floats b = larger(two_plus_product(load(levels + LANES), span), splat(2));
        words position = word_min(octave_codes(a, b), repeated((points - 1) * 1024 - 1));
        place.cell[c] = position >> 10;
        place.fraction[c] = position << 6;
    }
    return place;
}

/* The same places, for the levels of blocks. */
INLINE Place place_levels(const BlockColours *colours, ptrdiff_t first) {
    static const uint16_t cells_below[8] = {24, 16, 8, 0, (uint16_t)-8};
    Place place;
    UNROLLED for (int c = 0; c < 3; c++) {
        const words level = load_words(colours->levels[c] + first);
        const Octave raised = octave_of(word_min(level + LEVEL_RAISE, repeated(32767)));
        place.cell[c] = by_octave(cells_below, raised) + (raised.mantissa >> 12);
        place.fraction[c] = raised.mantissa << 4;
    }
    return place;
}

/* Walk from the near corner to the far one, along the axis of the largest fraction first. Where
 * fractions tie, the node between them has no weight, so either axis will do. */
INLINE void plan_tetrahedron(Plan *plan, Offsets near, const words fraction[3], Steps steps) {
    const words r = fraction[0], g = fraction[1], b = fraction[2];
    const words red = repeated(steps.red), green = repeated(steps.green);
    const words blue = repeated(steps.blue);
    words greater = word_max(r, g), lesser = word_min(r, g);
    words high = word_max(greater, b), low = word_min(lesser, b);
    words middle = word_max(word_min(greater, b), lesser);
    plan->first = stepped(near, word_if_equal(r, high, red, word_if_equal(g, high, green, blue)));
    words all_but_low = word_if_equal(g, low, red + blue, red + green);
    plan->second = stepped(near, word_if_equal(r, low, green + blue, all_but_low));
    plan->weights[0] = half_difference(repeated(65535), high);
    plan->weights[1] = low >> 1;
    plan->weights[2] = half_difference(high, middle);
    plan->weights[3] = half_difference(middle, low);
}

/* Each weight is split in two along each axis, so rounding never changes their sum. */
INLINE void plan_cube(Plan *plan, const words fraction[3]) {
    words weights[8] = {~fraction[2] >> 1, fraction[2] >> 1};
    UNROLLED for (int k = 2; k < 8; k++) {
        const int parent = k < 4 ? k - 2 : k - 4;
        weights[k] = q15_product(weights[parent], fraction[k < 4 ? 1 : 0] >> 1);
        weights[parent] -= weights[k];
    }
    UNROLLED for (int k = 0; k < 8; k++) plan->weights[k] = weights[k];
}

INLINE void blend(Sums *sums, const Plan *plan, const Node *black, Steps steps, int trilinear) {
    const words *weights = plan->weights;
    start_sums(sums, (Corner){black, &plan->near, 1, weights[0]}, weights[trilinear ? 7 : 1]);
    if (!trilinear) {
        add_corners(sums, (Corner){black, &plan->first, sizeof(Node), weights[2]},
                    (Corner){black, &plan->second, sizeof(Node), weights[3]});
        return;
    }
    const ptrdiff_t along[3] = {steps.blue, steps.green, steps.red};
    UNROLLED for (int axis = 0; axis < 3; axis++) {
        const Node *beside = opaque(black + along[axis]),
                   *opposite = opaque(black + 1 - along[axis]);

        add_corners(sums, (Corner){beside, &plan->near, 1, weights[1 << axis]},
                    (Corner){opposite, &plan->near, 1, weights[7 - (1 << axis)]});
    }
}

INLINE void store_planar(Planar planar, ptrdiff_t first, const Linear *linear, ptrdiff_t vectors) {
    const Curve srgb = *planar.srgb;
    uint16_t *to = planar.blocks->codes[0] + first;
    for (const Linear *end = linear + vectors; linear < end; linear++, to += WORDS) {
        const Codes light = linear_planes(linear);
        UNROLLED for (int c = 0; c < 3; c++)
            store_words(to + c * BLOCK_RUN, srgb_64ths(light.channel[c], &srgb));
    }
}

INLINE void look_up_fixed(const Table *table, int trilinear, int source, const void *rgb,
                          Planes light, int count, uint8_t *out, Planar planar) {
    const int points = table->points;
    const Steps steps = steps_of(points);
    const Node *black = opaque((const Node *)table->nodes + fixed_origin(points));
    Plan plans[BATCH / WORDS];
    Linear linear[BATCH / WORDS];
    for (ptrdiff_t done = 0; done < count;) {
        const ptrdiff_t vectors = least(count - (int)done, BATCH) / WORDS;
        for (Plan *plan = plans; plan < plans + vectors; plan++, done += WORDS) {
            Place place = source == LIGHT    ? take_by_octaves(&light, points)
                          : source == LEVELS ? place_levels(rgb, done)
                                             : place_evenly(load_codes(rgb, source, done), points);
            const words *cell = place.cell;
            words line = (cell[0] - cell[1]) * repeated(points) + (cell[1] - cell[2]);
            Offsets near = node_offsets(line, points, cell[2]);
            plan->near = in_bytes(near);
            if (trilinear)
                plan_cube(plan, place.fraction);
            else
                plan_tetrahedron(plan, near, place.fraction, steps);
        }
        for (ptrdiff_t k = 0; k < vectors; k++) {
            Sums sums;
            blend(&sums, &plans[k], black, steps, trilinear);
            if (source >= LIGHT)
                keep_linear(&linear[k], &sums);
            else
                store_plain(out + 3 * WORDS * k, &sums);
        }
        if (planar.srgb) {
            store_planar(planar, done - WORDS * vectors, linear, vectors);
            continue;
        }
        for (ptrdiff_t k = 0; source >= LIGHT && k < vectors; k += BLOCK / WORDS)
            store_srgb(out + 3 * WORDS * k, &linear[k]);
        out += 3 * WORDS * vectors;
    }
}

static void codes_to_bytes(const Table *table, const void *rgb, int source, int count,
                           uint8_t *out) {
    const Planes none = {{NULL}};
    if (source == RGB8 && table->trilinear)
        look_up_fixed(table, 1, RGB8, rgb, none, count, out, BYTES);
    else if (source == RGB8)
        look_up_fixed(table, 0, RGB8, rgb, none, count, out, BYTES);
    else if (table->trilinear)
        look_up_fixed(table, 1, RGB16, rgb, none, count, out, BYTES);
    else
        look_up_fixed(table, 0, RGB16, rgb, none, count, out, BYTES);
}

static void light_to_srgb8(const Table *table, Planes light, int count, uint8_t *out) {
    if (table->trilinear)
        look_up_fixed(table, 1, LIGHT, NULL, light, count, out, BYTES);
    else
        look_up_fixed(table, 0, LIGHT, NULL, light, count, out, BYTES);
}

static void levels_to_srgb8(const Table *table, const BlockColours *colours, int count,
                            uint8_t *out) {
    const Planes none = {{NULL}};
    if (table->trilinear)
        look_up_fixed(table, 1, LEVELS, colours, none, count, out, BYTES);
    else
        look_up_fixed(table, 0, LEVELS, colours, none, count, out, BYTES);
}

static void levels_to_codes(const Table *table, const Curve *srgb, BlockColours *colours,
                            int count) {
    const Planes none = {{NULL}};
    const Curve curve = *srgb;
    const Planar planar = {colours, &curve};
    if (table->trilinear)
        look_up_fixed(table, 1, LEVELS, colours, none, count, NULL, planar);
    else
        look_up_fixed(table, 0, LEVELS, colours, none, count, NULL, planar);
}
