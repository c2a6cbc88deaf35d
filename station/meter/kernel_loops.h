/* Included by kernel.c once for each vector width. */

typedef double NAMED(Vector) __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef long long NAMED(Mask) __attribute__((vector_size(8 * WIDTH)));
#define Vector NAMED(Vector)
#define Mask NAMED(Mask)
#define AT(place) (*(Vector *)&(place))
#define PICK(holds, a, b) ((Vector)(((Mask)(holds) & (Mask)(a)) | (~(Mask)(holds) & (Mask)(b))))

/* Filters `count` samples that lie `step` apart. `out` gets count x LANES values, unless null. */
TARGET void NAMED(filter)(Bank *restrict bank, const double *restrict in, ptrdiff_t step,
                          ptrdiff_t count, double *restrict out) {
    const Vector zero = {0};
    for (int lane = 0; lane < LANES; lane += WIDTH) {
        Vector first[SECTIONS], second[SECTIONS];
        Vector kept = AT(bank->kept[lane]), fast = AT(bank->fast[lane]), gain = 1 - kept;
        Vector sum = zero, least = zero + INFINITY;
        for (int s = 0; s < SECTIONS; s++) {
            first[s] = AT(bank->state[s][0][lane]);
            second[s] = AT(bank->state[s][1][lane]);
        }
        for (ptrdiff_t start = 0; start < count; start += BLOCK) {
            ptrdiff_t stop = start + BLOCK < count ? start + BLOCK : count;
            for (ptrdiff_t i = start; i < stop; i++) {
                Vector x = in[i * step] - zero;
#pragma GCC unroll 4
                for (int s = 0; s < SECTIONS; s++) {
                    double(*c)[LANES] = bank->coefficients[s];
                    Vector y = AT(c[0][lane]) * x + first[s];
                    first[s] = (AT(c[1][lane]) * x + second[s]) - AT(c[3][lane]) * y;
                    second[s] = AT(c[2][lane]) * x - AT(c[4][lane]) * y;
                    x = y;
                }
                if (out) AT(out[i * LANES + lane]) = x;
                x *= x;
                sum += x;
                fast = kept * fast + gain * x;
                least = PICK(fast < least, fast, least);
            }
#pragma GCC unroll 4
            for (int s = 0; s < SECTIONS; s++) {
                Vector size = first[s] * first[s] + second[s] * second[s];
                first[s] = PICK(size < NEGLIGIBLE * NEGLIGIBLE, zero, first[s]);
                second[s] = PICK(size < NEGLIGIBLE * NEGLIGIBLE, zero, second[s]);
            }
            fast = PICK(fast < NEGLIGIBLE * NEGLIGIBLE, zero, fast);
        }
        for (int s = 0; s < SECTIONS; s++) {
            AT(bank->state[s][0][lane]) = first[s];
            AT(bank->state[s][1][lane]) = second[s];
        }
        AT(bank->fast[lane]) = fast;
        AT(bank->sum[lane]) = sum;
        AT(bank->least[lane]) = least;
    }
}

/* Takes the output of `filter`, with A in the first lane and C in the second. */
TARGET void NAMED(weigh)(Broadband *restrict kept, const double *restrict in, ptrdiff_t count) {
    Broadband b = *kept;
    double c[TAPS - 1 + BLOCK + WIDTH] = {0}, between[BLOCK + WIDTH];
    memcpy(c, b.tail, sizeof b.tail);
    for (ptrdiff_t start = 0; start < count; start += BLOCK) {
        int length = count - start < BLOCK ? count - start : BLOCK;
        for (int i = 0; i < length; i++) {
            const double *pair = in + (start + i) * LANES;
            double a_square = pair[0] * pair[0], c_square = pair[1] * pair[1];
            c[TAPS - 1 + i] = pair[1];
#pragma GCC unroll 4
            for (int k = 0; k < 4; k++) {
                double added = (1 - b.kept[k]) * (k < 3 ? a_square : c_square);
                b.average[k] = b.kept[k] * b.average[k] + added;
                b.most[k] = b.average[k] > b.most[k] ? b.average[k] : b.most[k];
            }
            b.held *= b.hold_kept;
            b.held = b.average[2] > b.held ? b.average[2] : b.held;
        }
        for (int i = 0; i < length; i += WIDTH) {
            Vector middle = {0}, own = AT(c[TAPS - 1 + i]);
#pragma GCC unroll 12
            for (int k = 0; k < TAPS; k++) middle += b.taps[k] * AT(c[i + k]);
            middle *= middle;
            own *= own;
            AT(between[i]) = PICK(middle > own, middle, own);
        }
        for (int i = 0; i < length; i++) b.peak = between[i] > b.peak ? between[i] : b.peak;
        memmove(c, c + length, sizeof b.tail);
    }
    memcpy(b.tail, c, sizeof b.tail);
    for (int k = 0; k < 4; k++)
        if (b.average[k] < NEGLIGIBLE * NEGLIGIBLE) b.average[k] = 0;
    if (b.held < NEGLIGIBLE * NEGLIGIBLE) b.held = 0;
    *kept = b;
}

#undef WIDTH
#undef NAMED
#undef TARGET
#undef Vector
#undef Mask
#undef AT
#undef PICK
