/* The table in float32, on its own grid, as lookup.py defines it. Included by vectors.h. */

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

typedef struct {
    int32_t near[BATCH], first[BATCH], second[BATCH];
    float weights[4][BATCH]; /* for trilinear: the three fractions, then the scale */
} FloatPlan;

/* Offsets stay below 2^24, so floats hold them exactly. */
INLINE void plan_floats(FloatPlan *plan, int at, const Table *table, const floats rgb[3],
                        floats scale) {
    const float cells = (float)(table->points - 1), green = cells + 1, red = green * green;
    floats fraction[3], near = splat(0);
    UNROLLED for (int c = 0; c < 3; c++) {
        floats level = unit(rgb[c]), position = (table->squares ? root(level) : level) * cells;
        floats cell = truncated(smaller(position, splat(cells - 1)));
        fraction[c] = position - cell;
        if (table->squares)
            fraction[c] = (level * (cells * cells) - cell * cell) * reciprocal(2 * cell + 1);
        near = near * green + cell;
    }
    store_integers(plan->near + at, near);
    if (table->trilinear) {
        UNROLLED for (int c = 0; c < 3; c++) store(plan->weights[c] + at, fraction[c]);
        store(plan->weights[3] + at, scale);
        return;
    }
    const floats r = fraction[0], g = fraction[1], b = fraction[2];
    floats greater = larger(r, g), lesser = smaller(r, g);
    floats high = larger(greater, b), low = smaller(lesser, b);
    floats middle = larger(smaller(greater, b), lesser);
    floats first = if_equal(r, high, splat(red), if_equal(g, high, splat(green), splat(1)));
    floats last = if_equal(r, low, splat(red), if_equal(g, low, splat(green), splat(1)));
    store_integers(plan->first + at, near + first);
    store_integers(plan->second + at, near + ((red + green + 1) - last));
    store(plan->weights[0] + at, (1 - high) * scale);
    store(plan->weights[1] + at, (high - middle) * scale);
    store(plan->weights[2] + at, (middle - low) * scale);
    store(plan->weights[3] + at, low * scale);
}

INLINE Quad between(Quad near, Quad far, float share) { return near + (far - near) * share; }

INLINE Quad blend_floats(const FloatPlan *plan, int at, const Quad *nodes, ptrdiff_t points,
                         int trilinear) {
    const Quad *near = nodes + plan->near[at];
    const float w0 = plan->weights[0][at], w1 = plan->weights[1][at];
    const float w2 = plan->weights[2][at], w3 = plan->weights[3][at];
    if (!trilinear)
        return near[0] * w0 + nodes[plan->first[at]] * w1 + nodes[plan->second[at]] * w2 +
               near[points * points + points + 1] * w3;
    Quad edges[4];
    UNROLLED for (int k = 0; k < 4; k++) {
        const Quad *edge = near + (k / 2 * points + k % 2) * points;
        edges[k] = between(edge[0], edge[1], w2);
    }
    return between(between(edges[0], edges[1], w1), between(edges[2], edges[3], w1), w0) * w3;
}

INLINE void look_up_floats(Table table, int trilinear, Planes light, const float *excess, int count,
                           float *out) {
    FloatPlan plan;
    table.trilinear = trilinear;
    for (int done = 0; done < count; done += BATCH) {
        const int batch = least(count - done, BATCH);
        for (int i = 0; i < batch; i += LANES) {
            floats rgb[3];
            UNROLLED for (int c = 0; c < 3; c++) rgb[c] = load(light.channel[c] + done + i);
            plan_floats(&plan, i, &table, rgb, excess ? load(excess + done + i) : splat(1));
        }
        for (int i = 0; i < batch; i += 4) {
            UNROLLED for (int k = 0; k < 4; k++, out += 3) {
                /* The next pixel overwrites the spare lane; the last of four writes none. */
                Quad colour = blend_floats(&plan, i + k, table.nodes, table.points, trilinear);
                if (k < 3)
                    *(Quad *)out = colour;
                else
                    out[0] = colour[0], out[1] = colour[1], out[2] = colour[2];
            }
        }
    }
}

static void light_to_floats(const Table *table, Planes light, const float *excess, int count,
                            float *out) {
    if (table->trilinear)
        look_up_floats(*table, 1, light, excess, count, out);
    else
        look_up_floats(*table, 0, light, excess, count, out);
}
