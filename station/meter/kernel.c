/* The meter's inner loops, called through ctypes by fused_kernel.py, which owns all memory. */

#include <math.h>
#include <stddef.h>
#include <string.h>

enum { LANES = 4, SECTIONS = 4, TAPS = 12, BLOCK = 256 };

/* Cleared after each block, or digital silence would leave states as slow denormals. */
#define NEGLIGIBLE 1e-30

/* Four filters of one input, each with the Fast average of its square. */
typedef struct {
    double coefficients[SECTIONS][5][LANES]; /* b0 b1 b2 a1 a2 */
    double state[SECTIONS][2][LANES];
    double kept[LANES], fast[LANES], sum[LANES], least[LANES];
} Bank;

/* The time weightings AF, AS, the rise of AI, and CF; the hold of AI; the peak of C. */
typedef struct {
    double kept[4], average[4], most[4];
    double hold_kept, held, peak;
    double taps[TAPS], tail[TAPS - 1];
} Broadband;

/* A vector must be as wide as a register and no wider, so there is a build for each width:
   two lanes for NEON and SSE2, which every 64-bit processor has, and four for AVX2. */
#define WIDTH 2
#define NAMED(name) name##_narrow
#define TARGET
#include "kernel_loops.h"

#ifdef __x86_64__
#define WIDTH 4
#define NAMED(name) name##_wide
#define TARGET __attribute__((target("avx2,fma")))
#include "kernel_loops.h"

int has_wide(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
#else
int has_wide(void) { return 0; }
#endif
