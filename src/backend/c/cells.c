/* The support that is the same in a process and in a library: control, arithmetic and vectors. */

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

//@ OFTEN
#if __GNUC__ >= 9 || __clang_major__ >= 11
#define OFTEN(test) __builtin_expect_with_probability(test, 1, 0.6)
#else
#define OFTEN(test) (test)
#endif

//@ opaque_pointer
/* Has the compiler work out the pointer here, and not after the next test, which would cost a jump. */
static inline cell *opaque_pointer(cell *p) {
#ifdef __GNUC__
    __asm__("" : "+r"(p));
#endif
    return p;
}

//@ first_bit
static inline int first_bit(int64_t bits) {
#ifdef __GNUC__
    return __builtin_ctz((unsigned)bits);
#else
    return bits & 1 ? 0 : 1 + first_bit(bits >> 1);
#endif
}

//@ last_bit
static inline int last_bit(int64_t bits) {
#ifdef __GNUC__
    return 31 - __builtin_clz((unsigned)bits);
#else
    return bits == 1 ? 0 : 1 + last_bit(bits >> 1);
#endif
}

//@ VECTORS
#if defined(__SSE2__) && defined(__GNUC__)
#include <emmintrin.h>
#define VECTORS 1
#define VECTOR_AT(cells) _mm_loadu_si128((const __m128i *)(const void *)(cells))
#else
#define VECTORS 0
#endif

//@ equal_lanes: VECTORS
/* A bit for each cell in the 16 or 32 bytes at `p` that is `sought`, of those that `mask` names. */
static inline int64_t equal_lanes(const cell *p, int bytes, uint32_t mask, cell sought) {
#if VECTORS
    const __m128i zero = _mm_setzero_si128(), each = _mm_set1_epi$BITS((int$BITS_t)sought);
    const __m128i low = _mm_cmpeq_epi$BITS(VECTOR_AT(p), each);
    const __m128i high = bytes == 16 ? zero : _mm_cmpeq_epi$BITS(VECTOR_AT(p + 16 / sizeof(cell)), each);
    if (sizeof(cell) == 1) return ((uint32_t)_mm_movemask_epi8(low) | (uint32_t)_mm_movemask_epi8(high) << 16) & mask;
    /* Each packing halves the lanes' width. */
    const __m128i packed = _mm_packs_epi16(low, high);
    return (uint32_t)_mm_movemask_epi8(sizeof(cell) == 2 ? packed : _mm_packs_epi16(packed, zero)) & mask;
#else
    uint32_t found = 0;
#if __GNUC__ >= 8 || defined(__clang__)
#pragma GCC unroll 32
#endif
    for (int lane = 0; lane < bytes / $CELL_BYTES; lane++) found |= (uint32_t)(mask >> lane & 1 && p[lane] == sought) << lane;
    return found;
#endif
}

//@ cell_vector: string.h
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__ARM_NEON))
typedef cell cell_vector __attribute__((vector_size(16)));
#define EACH_LANE(a, sign, b) a = a sign b
#else
typedef struct { cell lanes[16 / sizeof(cell)]; } cell_vector;
#define EACH_LANE(a, sign, b) \
    for (size_t at = 0; at < 16 / sizeof(cell); at++) a.lanes[at] = (cell)(a.lanes[at] sign b.lanes[at])
#endif

//@ load_vector: cell_vector
static inline cell_vector load_vector(const cell *from) {
    cell_vector lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

//@ store_vector: cell_vector
static inline void store_vector(cell *to, cell_vector lanes) { memcpy(to, &lanes, sizeof lanes); }

//@ and_vectors: cell_vector
static inline cell_vector and_vectors(cell_vector a, cell_vector b) { EACH_LANE(a, &, b); return a; }

//@ or_vectors: cell_vector
static inline cell_vector or_vectors(cell_vector a, cell_vector b) { EACH_LANE(a, |, b); return a; }

//@ add_vectors: cell_vector
static inline cell_vector add_vectors(cell_vector a, cell_vector b) { EACH_LANE(a, +, b); return a; }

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
static inline void clear_cells(cell *to, int64_t count);
//@
static inline void clear_cells(cell *to, int64_t count) { memset(to, 0, (size_t)count * sizeof(cell)); }

//@ shift_cells: string.h
static inline void shift_cells(cell *to, const cell *from, int64_t count);
//@
static inline void shift_cells(cell *to, const cell *from, int64_t count) {
    memmove(to, from, (size_t)count * sizeof(cell));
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
