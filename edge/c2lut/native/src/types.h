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
    words high, low;
} Product;

typedef struct {
    int16_t channel[4];
} Node;

/* One corner of the cell of each pixel in a vector. */
typedef struct {
    const Node *nodes;
    const Offsets *offsets;
    words weights;
} Corner;

enum { SUM_BITS = NODE_BITS + WEIGHT_BITS };
