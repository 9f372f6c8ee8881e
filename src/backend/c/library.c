/* The support of a program that is a function in someone else's. All its state is in one `struct io`. */

//@ io
struct io {
    int (*read)(void *context);
    int (*write)(int byte, void *context);
    void *context;
    int has_ended; /* Of the input. */
    int status;    /* Once it is not 0, every function returns. */
    cell *tape_first, *tape_end, *tape_start;
};
//@

//@ write_byte
static int write_byte(struct io *io, cell value);
//@
static int write_byte(struct io *io, cell value) {
    if (io->write((unsigned char)value, io->context) < 0) io->status = $FAILED;
    return io->status;
}

//@ write_byte_in_hex
static int write_byte(struct io *io, cell value);
//@
static int write_byte(struct io *io, cell value) {
    static const char digits[] = $DIGITS;
    const char spelled[] = {digits[value >> 4 & 15], digits[value & 15], ' '};
    for (int at = 0; at < 3; at++) {
        if (io->write(spelled[at], io->context) < 0) return io->status = $FAILED;
    }
    return 0;
}

//@ write_text: write_byte
static int write_text(struct io *io, const char *text);
//@
static int write_text(struct io *io, const char *text) {
    while (*text && !io->status) write_byte(io, (unsigned char)*text++);
    return io->status;
}

//@ write_raised: write_byte
static int write_raised(struct io *io, const char *text, size_t length, cell base); /* Each byte plus `base`. */
//@
static int write_raised(struct io *io, const char *text, size_t length, cell base) {
    while (length-- && !io->status) write_byte(io, (cell)((unsigned char)*text++ + base));
    return io->status;
}

//@ read_byte
static cell read_byte(struct io *io, cell at_end);
//@
static cell read_byte(struct io *io, cell at_end) {
    int byte = io->has_ended ? -1 : io->read(io->context);
    io->has_ended = byte < 0;
    return io->has_ended ? at_end : (unsigned char)byte;
}

//@ allocate
#include <stdlib.h>

static void *allocate(uint64_t count, size_t size) {
    return count <= PTRDIFF_MAX / size ? calloc((size_t)count, size) : NULL;
}

//@ turn_ring: rotate attributes
static cell *turn_ring(struct io *io, cell *p, int low, int high);
//@
SEPARATE static cell *turn_ring(struct io *io, cell *p, int low, int high) {
    return rotate(p, low, high, io->tape_first, io->tape_end, &io->tape_start);
}
