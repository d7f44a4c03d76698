/* Small bundles of vectors. An instruction set includes this once it has defined `floats`, `words`
 * and `Offsets`. */

typedef struct {
    floats first, second;
} Pair;

typedef struct {
    floats channel[3];
} Colours;

typedef struct {
    words channel[3];
} Codes;

typedef struct {
    words even, odd;
} Columns;

typedef struct {
    words mantissa, pick;
} Octave;

typedef int16_t signed_words __attribute__((vector_size(sizeof(words))));

typedef struct {
    words high, low;
} Product;

typedef struct {
    int16_t channel[4];
} Node;

/* One corner of the cell of each pixel in a vector. */
typedef struct {
    const Node *nodes;
    const Offsets *offsets;
    int unit_bytes; /* of the offsets */
    words weights;
} Corner;

INLINE const void *node_at(Corner corner, ptrdiff_t offset) {
    return (const char *)corner.nodes + offset * corner.unit_bytes;
}

enum { SUM_BITS = NODE_BITS + WEIGHT_BITS };
