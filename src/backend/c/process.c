/* The support of a program that is a process of its own: the standard streams, faults and memory. */

//@ system: attributes
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#if defined(__unix__) || defined(__APPLE__) || defined(__wasi__)
#include <unistd.h>
#define POSIX 1
#else
#define POSIX 0
#endif

//@ relay: system
/* For a host that passes the streams on. Output comes in pieces, each after its length; an empty one asks for input. */
#if defined(_WIN32)
#include <io.h>
#endif

static int send_all(const char *bytes, size_t count) {
#if POSIX
    while (count > 0) {
        long done = (long)write(1, bytes, count);
        if (done < 0 && errno != EINTR) return 0;
        if (done > 0) bytes += done, count -= (size_t)done;
    }
    return 1;
#else
    return fwrite(bytes, 1, count, stdout) == count && fflush(stdout) == 0;
#endif
}

static long relay(const void *bytes, size_t count) {
    uint32_t length = (uint32_t)count;
    return send_all((const char *)&length, sizeof length) && send_all(bytes, count) ? (long)count : -1;
}

#define write(stream, bytes, count) ((stream) == 1 ? relay(bytes, count) : write(stream, bytes, count))
#define fwrite(bytes, size, count, file) ((file) == stdout && (count) ? (size_t)relay(bytes, count) : fwrite(bytes, size, count, file))
#define read(stream, bytes, count) (relay("", 0) < 0 ? -1 : read(stream, bytes, count))
#define _read(stream, bytes, count) (relay("", 0) < 0 ? -1 : _read(stream, bytes, count))

//@ fail: system
ENDS static void fail(const char *message) {
    perror(message);
    exit($FAILED);
}

//@ output
static unsigned char output[$OUTPUT_BUFFER];
static volatile size_t output_length; /* A signal's handler reads it. */
static size_t output_limit = $OUTPUT_BUFFER;

//@ write_output: system output
#if POSIX
#include <poll.h>

/* Whether a call that has failed should be made again. If the stream is non-blocking, this waits until it is ready. */
static int may_retry(int stream, short event) {
    struct pollfd wanted = {stream, event, 0};
    if (errno != EAGAIN) return errno == EINTR;
    poll(&wanted, 1, -1);
    return 1;
}

static int write_output(void) {
    for (size_t done = 0; done < output_length;) {
        long count = (long)write(1, output + done, output_length - done);
        if (count >= 0) done += (size_t)count;
        else if (!may_retry(1, POLLOUT)) return 0;
    }
    return 1;
}
#else
static int write_output(void) { return fwrite(output, 1, output_length, stdout) == output_length && fflush(stdout) == 0; }
#endif

//@ catch_signals: write_output
static volatile int is_flushing, last_signal;

#if POSIX && !defined(__wasi__)
#include <signal.h>

static void end_by_signal(void) {
    signal(last_signal, SIG_DFL);
    raise(last_signal);
}

/* The write that is stuck then fails. */
static void give_up_output(int number) {
    (void)number;
    close(1);
}

/* Writes the waiting output before the end. The alarm is for a reader that never takes it. */
static void on_signal(int number) {
    last_signal = number;
    signal(SIGALRM, give_up_output);
    alarm(1);
    if (is_flushing) return;
    is_flushing = 1;
    write_output();
    end_by_signal();
}

static void catch_signals(void) {
    static const int numbers[] = {SIGHUP, SIGINT, SIGTERM};
    for (int at = 0; at < 3; at++) {
        struct sigaction action;
        if (sigaction(numbers[at], NULL, &action) != 0 || action.sa_handler == SIG_IGN) continue;
        action.sa_handler = on_signal;
        action.sa_flags = SA_RESTART;
        sigaction(numbers[at], &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
}
#else
static void end_by_signal(void) {}
static void catch_signals(void) {}
#endif

//@ open_streams: catch_signals
#if defined(_WIN32)
#include <fcntl.h>
#include <io.h>
#endif

static void open_streams(void) {
#if defined(_WIN32)
    for (int stream = 0; stream <= 2; stream++) _setmode(stream, _O_BINARY);
    if (_isatty(1)) output_limit = 1;
#elif POSIX
    if (isatty(1)) output_limit = 1;
#endif
    catch_signals();
}

//@ flush_output: open_streams fail
static void flush_output(void) {
    is_flushing = 1;
    int is_written = write_output();
    output_length = 0;
    is_flushing = 0;
    if (last_signal) end_by_signal();
    if (is_written) return;
    /* A closed pipe ends the program quietly. Windows calls it ERROR_NO_DATA or ERROR_PIPE_NOT_CONNECTED. */
#ifdef _WIN32
    if (_doserrno == 232 || _doserrno == 233) _Exit(0);
#endif
#ifdef EPIPE
    if (errno == EPIPE) _Exit(0);
#endif
    fail($CANNOT_WRITE);
}

//@ put: flush_output
static void put(unsigned char byte) {
    size_t length = output_length;
    *(volatile unsigned char *)&output[length] = byte; /* Before it is counted. */
    output_length = ++length;
    if (length >= output_limit) flush_output();
}

//@ write_byte: put
static void write_byte(cell value);
//@
SEPARATE static void write_byte(cell value) { put((unsigned char)value); }

//@ write_byte_in_hex: put
static void write_byte(cell value);
//@
SEPARATE static void write_byte(cell value) {
    static const unsigned char digits[] = $DIGITS;
    put(digits[value >> 4 & 15]);
    put(digits[value & 15]);
    put(' ');
}

//@ write_text: write_byte
static void write_text(const char *text);
//@
SEPARATE static void write_text(const char *text) {
    while (*text) write_byte((unsigned char)*text++);
}

//@ write_raised: write_byte
static void write_raised(const char *text, size_t length, cell base); /* Each byte plus `base`. */
//@
SEPARATE static void write_raised(const char *text, size_t length, cell base) {
    while (length--) write_byte((cell)((unsigned char)*text++ + base));
}

//@ read_byte: flush_output
static cell read_byte(cell at_end);
//@
static unsigned char input[$INPUT_BUFFER];
static long input_next, input_length;

#if POSIX
/* A file keeps what the program has not read for whoever comes next. */
static void put_back_input(void) { lseek(0, input_next - input_length, SEEK_CUR); }
#endif

SEPARATE static cell read_byte(cell at_end) {
    static int ended;
    if (input_next == input_length && !ended) {
        long length;
        flush_output();
#if defined(_WIN32)
        length = _read(0, input, sizeof input);
#elif POSIX
        if (!input_length) atexit(put_back_input);
        do length = (long)read(0, input, sizeof input);
        while (length < 0 && may_retry(0, POLLIN));
#else
        length = fread(input, 1, 1, stdin) ? 1 : ferror(stdin) ? -1 : 0;
#endif
        if (length < 0) fail($CANNOT_READ);
        input_next = 0;
        input_length = length;
        ended = length == 0;
    }
    return ended ? at_end : input[input_next++];
}

//@ tape_note
static const char *tape_note = "";

//@ fault: flush_output
ENDS static void fault(const char *cause, long line, long column, const char *note) {
    flush_output();
    fprintf(stderr, "%s%s%ld:%ld\n%s", cause, $POINTER_TO_FILE, line, column, note);
    exit($FAULTED);
}

//@ past_left_end: fault tape_note
static void past_left_end(long line, long column);
//@
ENDS static void past_left_end(long line, long column) { fault($PAST_LEFT_END, line, column, tape_note); }

//@ past_right_end: fault tape_note
static void past_right_end(long line, long column);
//@
ENDS static void past_right_end(long line, long column) { fault($PAST_RIGHT_END, line, column, tape_note); }

//@ division_by_zero: fault
static void division_by_zero(long line, long column);
//@
ENDS static void division_by_zero(long line, long column) { fault($DIVISION_BY_ZERO, line, column, ""); }

//@ above_largest: fault
static void above_largest(long line, long column);
//@
ENDS static void above_largest(long line, long column) { fault($ABOVE_LARGEST, line, column, ""); }

//@ below_zero: fault
static void below_zero(long line, long column);
//@
ENDS static void below_zero(long line, long column) { fault($BELOW_ZERO, line, column, ""); }

//@ memory: system
static void *memory;

static void *try_to_allocate(uint64_t count, size_t size) {
    return memory = count <= PTRDIFF_MAX / size ? calloc((size_t)count, size) : NULL;
}

//@ allocate: fail memory
static void *allocate(uint64_t count, size_t size) {
    if (!try_to_allocate(count, size)) fail($CANNOT_MAP);
    return memory;
}

//@ open_tape: fail memory tape_note
static cell *tape_first, *tape_start, *tape_end;
//@
/* Zero margins lie beyond both ends, so a little overshoot between checks is harmless. Until the tape fits, half of `side` is
   taken from each side. */
static cell *open_tape(uint64_t cells, uint64_t first, uint64_t origin, uint64_t end, uint64_t side) {
    for (; !try_to_allocate(cells, sizeof(cell)); side /= 2) {
        if (side <= $SHORTEST_SIDE) fail($CANNOT_MAP);
        cells -= side, origin -= side / 2, end -= side;
        tape_note = $SHORT_TAPE;
    }
    tape_first = (cell *)memory + first;
    tape_end = (cell *)memory + end;
    return tape_start = (cell *)memory + origin;
}

//@ turn_ring: rotate open_tape
static cell *turn_ring(cell *p, int low, int high);
//@
SEPARATE static cell *turn_ring(cell *p, int low, int high) {
    return rotate(p, low, high, tape_first, tape_end, &tape_start);
}

//@ dump_cells: flush_output open_tape
static void dump_cells(cell *p, int is_ring, long line, long column);
//@
/* For `bfx run`, which takes standard error for itself and lends the real one under another number. */
static void dump_cells(cell *p, int is_ring, long line, long column) {
    const char *lent = getenv($DUMP_VARIABLE);
    const long long count = tape_end - tape_first, start = tape_start - tape_first;
    long long pointer = p - tape_start, first = is_ring ? 0 : -start, end = first + count;
    char text[512], *next = text;
    if (is_ring) pointer = (pointer % count + count) % count;
    if (first < pointer - $DUMP_REACH) first = pointer - $DUMP_REACH;
    if (end > pointer + $DUMP_REACH) end = pointer + $DUMP_REACH + 1;
    next += sprintf(next, "# %ld:%ld, pointer at %lld", line, column, pointer);
    if (first < end) next += sprintf(next, ", from cell %lld:", first);
    for (long long at = first; at < end; at++)
        next += sprintf(next, at == pointer ? " [%llu]" : " %llu", (unsigned long long)tape_first[(start + at) % count]);
    *next++ = '\n';
    flush_output();
    if (lent && write(atoi(lent), text, (size_t)(next - text)) < 0) return;
}
