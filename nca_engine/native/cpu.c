/* Which instruction sets this processor and its operating system support. */
#include "export.h"

#ifdef __x86_64__
#include <cpuid.h>

/* 2 for AVX-512, 1 for AVX2 with FMA, else 0. */
EXPORT int cpu_level(void) {
    unsigned a, b, c, d, saved, high;
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & fma_osxsave_avx) != fma_osxsave_avx) return 0;
    __asm__("xgetbv" : "=a"(saved), "=d"(high) : "c"(0));
    if ((saved & 0x06) != 0x06 || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return 0;
    if (b & 1u << 16 && (saved & 0xE0) == 0xE0) return 2;
    return b & 1u << 5 ? 1 : 0;
}
#else
EXPORT int cpu_level(void) { return 0; }
#endif
