/* Numbering equal keys without sorting them: the twin of `key_groups` in meshes/topology.py. */
#include <stdint.h>

#include "export.h"

/* `table` has 2^`bits` zeros, more than there are keys. Returns how many groups there are. */
EXPORT int groups_number(const uint64_t *keys, int64_t count, int32_t *table, int64_t bits,
                         int32_t *groups) {
    const uint64_t last = ((uint64_t)1 << bits) - 1;
    int32_t found = 0;
    for (int64_t i = 0; i < count; i++) {
        if (i + 16 < count)
            __builtin_prefetch(table + (keys[i + 16] * 0x9E3779B97F4A7C15u >> (64 - bits)));
        uint64_t slot = keys[i] * 0x9E3779B97F4A7C15u >> (64 - bits);
        while (table[slot] && keys[table[slot] - 1] != keys[i]) slot = (slot + 1) & last;
        if (table[slot]) groups[i] = groups[table[slot] - 1];
        else table[slot] = (int32_t)i + 1, groups[i] = found++;
    }
    return found;
}
