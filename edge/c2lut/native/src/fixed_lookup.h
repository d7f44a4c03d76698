/* The table in 16-bit fixed point, for 8-bit results. Included by vectors.h.
 *
 * There is no gather instruction worth using, so a batch takes two passes. The first plans offsets
 * and weights for whole vectors. The second loads each pixel's nodes, four words at a time.
 */

enum { BATCH = 64, WHOLE = (1 << WEIGHT_BITS) - 1, LIGHT = SOURCE_COUNT };

typedef struct {
    words cell[3], fraction[3];
} Place;

typedef struct {
    Offsets near, first, second;
    words weights[8];
} Plan;

INLINE Place place_evenly(Codes codes, int points) {
    Place place;
    UNROLLED for (int c = 0; c < 3; c++) {
        Product position = long_product(codes.channel[c], repeated(points - 1));
        place.cell[c] = position.high;
        place.fraction[c] = position.low >> (16 - WEIGHT_BITS);
    }
    return place;
}

/* A float's exponent and first three bits count eighths of octaves, and the bits after them are
 * linear in between. So the cell and the fraction come free, with no root or division. Black is
 * moved to 2, whose exponent has zeros in the bits that are kept. */
INLINE Place place_by_octaves(Planes light, ptrdiff_t first, int points) {
    const float span = (float)((2 << (points - 1) / OCTAVE_CELLS) - 2);
    Place place;
    UNROLLED for (int c = 0; c < 3; c++) {
        floats a = larger(load(light.channel[c] + first) * span + 2, splat(2));
        floats b = larger(load(light.channel[c] + first + LANES) * span + 2, splat(2));
        words position = word_min(octave_codes(a, b), repeated((points - 1) * 1024 - 1));
        place.cell[c] = position >> 10;
        place.fraction[c] = position << 6 >> (16 - WEIGHT_BITS);
    }
    return place;
}

/* Walk from the near corner to the far one, along the axis of the largest fraction first. Where
 * fractions tie, the node between them has no weight, so either axis will do. */
INLINE void plan_tetrahedron(Plan *plan, Offsets near, const words fraction[3], int points) {
    const words r = fraction[0], g = fraction[1], b = fraction[2];
    const words red = repeated(points * points), green = repeated(points), blue = repeated(1);
    words greater = word_max(r, g), lesser = word_min(r, g);
    words high = word_max(greater, b), low = word_min(lesser, b);
    words middle = word_max(word_min(greater, b), lesser);
    plan->first = stepped(near, word_if_equal(r, high, red, word_if_equal(g, high, green, blue)));
    words all_but_low = word_if_equal(g, low, red + blue, red + green);
    plan->second = stepped(near, word_if_equal(r, low, green + blue, all_but_low));
    plan->weights[0] = WHOLE - high;
    plan->weights[1] = high - middle;
    plan->weights[2] = middle - low;
    plan->weights[3] = low;
}

/* Each weight is split in two along each axis, so rounding never changes their sum. */
INLINE void plan_cube(Plan *plan, const words fraction[3]) {
    words weights[8] = {WHOLE - fraction[2], fraction[2]};
    UNROLLED for (int k = 2; k < 8; k++) {
        const int parent = k < 4 ? k - 2 : k - 4;
        weights[k] = q15_product(weights[parent], fraction[k < 4 ? 1 : 0]);
        weights[parent] -= weights[k];
    }
    UNROLLED for (int k = 0; k < 8; k++) plan->weights[k] = weights[k];
}

INLINE void blend(Sums *sums, const Plan *plan, const Node *nodes, int points, int trilinear) {
    const words *weights = plan->weights;
    const ptrdiff_t red = points * points, green = points;
    if (trilinear) {
        UNROLLED for (int k = 0; k < 4; k++) {
            const Node *edge = nodes + k / 2 * red + k % 2 * green;
            weigh(sums, k == 0, (Corner){edge, &plan->near, weights[2 * k]},
                  (Corner){edge + 1, &plan->near, weights[2 * k + 1]});
        }
        return;
    }
    const Node *far = nodes + red + green + 1;
    __asm__("" : "+r"(far)); /* or the compiler adds the diagonal to every offset again */
    weigh(sums, 1, (Corner){nodes, &plan->near, weights[0]},
          (Corner){far, &plan->near, weights[3]});
    weigh(sums, 0, (Corner){nodes, &plan->first, weights[1]},
          (Corner){nodes, &plan->second, weights[2]});
}

INLINE void look_up_fixed(const Table *table, int trilinear, int source, const void *rgb,
                          Planes light, int count, uint8_t *out) {
    const Node *nodes = table->nodes;
    const int points = table->points;
    Plan plans[BATCH / WORDS];
    for (ptrdiff_t done = 0; done < count;) {
        Plan *end = plans + least(count - (int)done, BATCH) / WORDS;
        for (Plan *plan = plans; plan < end; plan++, done += WORDS) {
            Place place = source == LIGHT ? place_by_octaves(light, done, points)
                                          : place_evenly(load_codes(rgb, source, done), points);
            words line = place.cell[0] * repeated(points) + place.cell[1];
            Offsets near = node_offsets(line, points, place.cell[2]);
            plan->near = near;
            if (trilinear)
                plan_cube(plan, place.fraction);
            else
                plan_tetrahedron(plan, near, place.fraction, points);
        }
        for (const Plan *plan = plans; plan < end; plan++, out += 3 * WORDS) {
            Sums sums;
            blend(&sums, plan, nodes, points, trilinear);
            if (source == LIGHT)
                store_srgb(out, &sums);
            else
                store_plain(out, &sums);
        }
    }
}

static void codes_to_bytes(const Table *table, const void *rgb, int source, int count,
                           uint8_t *out) {
    const Planes none = {{NULL}};
    if (source == RGB8 && table->trilinear)
        look_up_fixed(table, 1, RGB8, rgb, none, count, out);
    else if (source == RGB8)
        look_up_fixed(table, 0, RGB8, rgb, none, count, out);
    else if (table->trilinear)
        look_up_fixed(table, 1, RGB16, rgb, none, count, out);
    else
        look_up_fixed(table, 0, RGB16, rgb, none, count, out);
}

static void light_to_srgb8(const Table *table, Planes light, int count, uint8_t *out) {
    if (table->trilinear)
        look_up_fixed(table, 1, LIGHT, NULL, light, count, out);
    else
        look_up_fixed(table, 0, LIGHT, NULL, light, count, out);
}
