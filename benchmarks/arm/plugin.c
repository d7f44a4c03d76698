/* A QEMU plugin for one thread: counts how often each block of code runs, and simulates caches.
 *
 * Each argument `cache=BYTES:WAYS:BYTES:WAYS` adds a first and last level, with 64-byte lines, LRU
 * replacement and no prefetching. Without one it reports only the total of instructions.
 * Debian ships no plugin header, so the calls are declared here.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef void OnAccess(unsigned cpu, uint32_t info, uint64_t address, void *data);
int qemu_plugin_version = 1;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_inline(void *block, int add, void *counter, uint64_t step);
void qemu_plugin_register_vcpu_mem_cb(void *instruction, OnAccess *, int flags, int rw, void *data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *data);
size_t qemu_plugin_tb_n_insns(void *block);
uint64_t qemu_plugin_tb_vaddr(void *block);
void *qemu_plugin_tb_get_insn(void *block, size_t index);

enum { LINE = 64, MAX_BOARDS = 8, READS_AND_WRITES = 3 };

typedef struct Block {
    uint64_t address, instructions, runs;
    struct Block *next;
} Block;

typedef struct {
    unsigned sets, ways;
    uint64_t *lines, misses; /* each set's lines, the most recent first */
} Cache;

static Block *blocks;
static Cache caches[MAX_BOARDS][2];
static int boards;

static int hits(Cache *cache, uint64_t line) {
    uint64_t *set = cache->lines + line % cache->sets * cache->ways;
    unsigned way = 0;
    while (way < cache->ways - 1 && set[way] != line)
        way++;
    const int hit = set[way] == line;
    memmove(set + 1, set, way * sizeof *set);
    set[0] = line;
    cache->misses += !hit;
    return hit;
}

static void on_access(unsigned cpu, uint32_t info, uint64_t address, void *data) {
    static uint64_t latest;
    const uint64_t line = address / LINE;
    for (int board = 0; line != latest && board < boards; board++)
        if (!hits(&caches[board][0], line))
            hits(&caches[board][1], line);
    latest = line;
}

static void on_translation(uint64_t id, void *code) {
    Block *block = malloc(sizeof *block);
    *block = (Block){qemu_plugin_tb_vaddr(code), qemu_plugin_tb_n_insns(code), 0, blocks};
    blocks = block;
    qemu_plugin_register_vcpu_tb_exec_inline(code, 0, &block->runs, 1);
    for (size_t k = 0; boards && k < block->instructions; k++)
        qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(code, k), on_access, 0,
                                         READS_AND_WRITES, NULL);
}

static void report(uint64_t id, void *data) {
    uint64_t total = 0;
    for (const Block *block = blocks; block; block = block->next) {
        total += block->instructions * block->runs;
        if (boards)
            fprintf(stderr, "block %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", block->address,
                    block->instructions, block->runs);
    }
    if (!boards)
        fprintf(stderr, "total %" PRIu64 "\n", total);
    for (int board = 0; board < boards; board++)
        for (int level = 0; level < 2; level++)
            fprintf(stderr, "misses %d %d %" PRIu64 "\n", board, level,
                    caches[board][level].misses);
}

static Cache new_cache(unsigned bytes, unsigned ways) {
    return (Cache){bytes / LINE / ways, ways, calloc(bytes / LINE, sizeof(uint64_t)), 0};
}

int qemu_plugin_install(uint64_t id, const void *info, int count, char **arguments) {
    for (unsigned sizes[4]; boards < count && boards < MAX_BOARDS; boards++) {
        if (sscanf(arguments[boards], "cache=%u:%u:%u:%u", sizes, sizes + 1, sizes + 2,
                   sizes + 3) != 4)
            return 1;
        caches[boards][0] = new_cache(sizes[0], sizes[1]);
        caches[boards][1] = new_cache(sizes[2], sizes[3]);
    }
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_atexit_cb(id, report, NULL);
    return 0;
}
