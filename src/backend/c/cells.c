/* The support that is the same in a process and in a library: control, arithmetic, scans and sweeps. */

//@ attributes
#ifdef __GNUC__
#define ENDS __attribute__((noreturn, noinline, cold))
#define SEPARATE __attribute__((noinline))
#else
#define ENDS
#define SEPARATE
#endif

//@ PART
/* The program is in parts, since compilers take more than linear time on one huge function. */
#ifdef __GNUC__
#define PART __attribute__((noinline))
#else
#define PART
#endif
//@

//@ COLD
/* A part that is not worth the optimizer's time. */
#if defined(__clang__)
#define COLD __attribute__((noinline, optnone))
#elif defined(__GNUC__)
#define COLD __attribute__((noinline, optimize("O0")))
#else
#define COLD
#endif
//@

//@ while
/* After C99, clang assumes that a `while` without effects ends. These need not. */
#if defined(__clang__) && __STDC_VERSION__ > 199901L
#pragma clang diagnostic ignored "-Wkeyword-macro"
#define while(test) for (;;) if (!(test)) break; else
#endif
//@

//@ never_end: attributes
static void never_end(void);
//@
ENDS static void never_end(void) {
    for (;;) {}
}

//@ choose_cell
static inline cell choose_cell(cell test, cell taken, cell other);
//@
/* Written with a mask so that it stays free of branches. */
static inline cell choose_cell(cell test, cell taken, cell other) {
    return (cell)(other ^ ((taken ^ other) & (cell)(0u - (cell)(test != 0) * (uint64_t)1)));
}

//@ quotient_or_zero
static inline cell quotient_or_zero(cell a, cell b) { return b ? (cell)(a / b) : 0; }
//@

//@ remainder_or_all
static inline cell remainder_or_all(cell a, cell b) { return b ? (cell)(a % b) : a; }
//@

//@ smaller_cell
static inline cell smaller_cell(cell a, cell b) { return a < b ? a : b; }
//@

//@ VECTORS
#if defined(__SSE2__) && defined(__GNUC__)
#include <emmintrin.h>
#define VECTORS 1
#define VECTOR_AT(bytes) _mm_loadu_si128((const __m128i *)(const void *)(bytes))

/* A bit for each of the 16 bytes at `bytes` that is part of a zero cell. */
static inline unsigned zero_bytes(const char *bytes) {
    return (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi$BITS(VECTOR_AT(bytes), _mm_setzero_si128()));
}

#define FIRST_BIT(bits) __builtin_ctz(bits)
#define LAST_BIT(bits) (31 - __builtin_clz(bits))
#else
#define VECTORS 0
#endif

//@ SCAN
#if __GNUC__ >= 9 || __clang_major__ >= 11
#define OFTEN(test) __builtin_expect_with_probability(test, 1, 0.6)
#else
#define OFTEN(test) (test)
#endif
#define STEP(stride) if (OFTEN(!*p)) return p; p += stride;
#define STEPS(stride) $SINGLE_STEPS
#define SCAN(stride) for (;;) { STEPS(stride) }

//@ VECTOR_SCAN: VECTORS SCAN
#if VECTORS
/* Most scans are short, so a few cells are tested singly first; then 32 bytes at a time. */
#define VECTOR_SCAN(stride, start, mask, advance, search) \
    STEPS(stride) \
    for (;; p += advance) { \
        char *window = (char *)p + start; \
        unsigned found = (zero_bytes(window) | zero_bytes(window + 16) << 16) & mask; \
        if (found) return (cell *)(void *)(window + search(found)); \
    }
#else
#define VECTOR_SCAN(stride, start, mask, advance, search) SCAN(stride)
#endif

//@ keep_to_tape
/* `count`, or 0 if that many strides would leave the tape. */
static inline size_t keep_to_tape(const cell *p, cell count, int stride, const cell *first, const cell *end) {
    int64_t last = (p - first) + (int64_t)count * stride;
    return last >= 0 && last < end - first ? (size_t)count : 0;
}
//@

//@ skip_zeros: VECTORS
static inline size_t skip_zeros(const cell *p, size_t count, int stride, int start, unsigned mask, int advance);
//@
/* `count` if that many cells, a stride apart, are all zero; otherwise 0. */
static inline size_t skip_zeros(const cell *p, size_t count, int stride, int start, unsigned mask, int advance) {
#if VECTORS
    ptrdiff_t left = (ptrdiff_t)(count * (size_t)__builtin_abs(stride) * sizeof(cell));
    for (; left > 0; p += advance, left -= __builtin_abs(advance) * (int)sizeof(cell)) {
        const char *window = (const char *)p + start;
        unsigned found = ~(zero_bytes(window) | zero_bytes(window + 16) << 16) & mask;
        if (found) return (stride > 0 ? FIRST_BIT(found) : -start - LAST_BIT(found)) < left ? 0 : count;
    }
#else
    (void)start, (void)mask, (void)advance;
    for (size_t left = count; left > 0; left--, p += stride) if (*p) return 0;
#endif
    return count;
}

//@ sweep_vectors: VECTORS
static inline cell *sweep_vectors(cell *p, int advance, int tested, unsigned mask, int target, int source,
                                  const char *masks);
//@
/* Makes passes along a trail a vector at a time. `masks` say what to keep, what to copy and what to add. */
static inline cell *sweep_vectors(cell *p, int advance, int tested, unsigned mask, int target, int source,
                                  const char *masks) {
#if VECTORS
    for (; !(zero_bytes((char *)p + tested) & mask); p += advance) {
        __m128i kept = _mm_and_si128(VECTOR_AT((char *)p + target), VECTOR_AT(masks));
        __m128i taken = _mm_and_si128(VECTOR_AT((char *)p + source), VECTOR_AT(masks + 16));
        __m128i sum = _mm_add_epi$BITS(_mm_or_si128(kept, taken), VECTOR_AT(masks + 32));
        _mm_storeu_si128((__m128i *)(void *)((char *)p + target), sum);
    }
#else
    (void)advance, (void)tested, (void)mask, (void)target, (void)source, (void)masks;
#endif
    return p;
}

//@ string.h
#include <string.h>

//@ copy_bytes: string.h
#ifdef __GNUC__
#define copy_bytes __builtin_memcpy
#else
void *memcpy(void *, const void *, size_t);
#define copy_bytes memcpy
#endif
//@

//@ clear_cells: string.h
static inline size_t clear_cells(cell *p, size_t count, int direction);
//@
static inline size_t clear_cells(cell *p, size_t count, int direction) {
    memset(direction > 0 ? p : p + 1 - count, 0, count * sizeof(cell));
    return count;
}

//@ shift_cells: string.h
static inline size_t shift_cells(cell *to, const cell *from, size_t count, int direction);
//@
static inline size_t shift_cells(cell *to, const cell *from, size_t count, int direction) {
    ptrdiff_t start = direction > 0 ? 0 : 1 - (ptrdiff_t)count;
    memmove(to + start, from + start, count * sizeof(cell));
    return count;
}

//@ rotate
static void reverse_cells(cell *from, cell *to) {
    while (from < --to) {
        cell kept = *from;
        *from++ = *to;
        *to = kept;
    }
}

/* Rotates the ring so that the cells from p[low] to p[high] are in its middle, and gives the new p. */
static cell *rotate(cell *p, int low, int high, cell *first, cell *end, cell **start) {
    ptrdiff_t size = end - first, at = (size - (high - low + 1)) / 2 - low;
    ptrdiff_t distance = ((at - (p - first)) % size + size) % size;
    reverse_cells(first, end);
    reverse_cells(first, first + distance);
    reverse_cells(first + distance, end);
    *start = first + (*start - first + distance) % size;
    return first + at;
}
