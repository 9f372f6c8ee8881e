; The support code of a stand-alone program: buffered streams, faults and the tape.
; The context holds the addresses of the tape's first cell, its end and the pointer's start.

@output = internal global [$OUTPUT_ROOM x i8] zeroinitializer
@output_length = internal global i64 0
@output_limit = internal global i64 $OUTPUT_BUFFER
@input = internal global [$INPUT_BUFFER x i8] zeroinitializer
@input_next = internal global i64 0
@input_length = internal global i64 0
@input_ended = internal global i1 false

@digits = private constant $DIGITS
@cannot_write = private constant $CANNOT_WRITE
@cannot_read = private constant $CANNOT_READ
@cannot_map = private constant $CANNOT_MAP
@outside_tape = private constant $OUTSIDE_TAPE
@division_by_zero = private constant $DIVISION_BY_ZERO

declare i64 @read(i32, ptr, i64)
declare i64 @write(i32, ptr, i64)
declare ptr @calloc(i64, i64)
declare i32 @isatty(i32)
declare ptr @signal(i32, ptr)
declare ptr @$ERRNO()
declare void @perror(ptr)
declare i32 @dprintf(i32, ptr, ...)
declare void @exit(i32) noreturn

define internal void @fail(ptr %message) noreturn cold {
  call void @perror(ptr %message)
  call void @exit(i32 $FAILED)
  unreachable
}

define internal i32 @last_error() {
  %address = call ptr @$ERRNO()
  %code = load i32, ptr %address
  ret i32 %code
}

define internal void @flush() noinline {
entry:
  %length = load i64, ptr @output_length
  store i64 0, ptr @output_length
  br label %test
test:
  %done = phi i64 [ 0, %entry ], [ %more_done, %wrote ], [ %done, %failed ]
  %left = sub i64 %length, %done
  %is_empty = icmp eq i64 %left, 0
  br i1 %is_empty, label %finished, label %attempt
attempt:
  %from = getelementptr i8, ptr @output, i64 %done
  %count = call i64 @write(i32 1, ptr %from, i64 %left)
  %is_error = icmp slt i64 %count, 0
  br i1 %is_error, label %failed, label %wrote
wrote:
  %more_done = add i64 %done, %count
  br label %test
failed:
  %code = call i32 @last_error()
  ; EINTR and EPIPE.
  switch i32 %code, label %fatal [ i32 4, label %test  i32 32, label %closed ]
closed:
  call void @exit(i32 0)
  unreachable
fatal:
  call void @fail(ptr @cannot_write)
  unreachable
finished:
  ret void
}

define internal void @append(i8 %byte) alwaysinline {
  %length = load i64, ptr @output_length
  %place = getelementptr i8, ptr @output, i64 %length
  store i8 %byte, ptr %place
  %longer = add i64 %length, 1
  store i64 %longer, ptr @output_length
  ret void
}

define internal void @append_digit(i64 %value) alwaysinline {
  %digit = and i64 %value, 15
  %place = getelementptr i8, ptr @digits, i64 %digit
  %byte = load i8, ptr %place
  call void @append(i8 %byte)
  ret void
}

define internal i64 @bfx_put(ptr %context, i64 %value) noinline {
  br i1 $IS_HEX, label %spelled, label %plain
spelled:
  %high = lshr i64 %value, 4
  call void @append_digit(i64 %high)
  call void @append_digit(i64 %value)
  call void @append(i8 32)
  br label %appended
plain:
  %byte = trunc i64 %value to i8
  call void @append(i8 %byte)
  br label %appended
appended:
  %length = load i64, ptr @output_length
  %limit = load i64, ptr @output_limit
  %is_full = icmp uge i64 %length, %limit
  br i1 %is_full, label %full, label %finished
full:
  call void @flush()
  br label %finished
finished:
  ret i64 0
}

; Writes each byte of the text, which is never empty, plus the base.
define internal i64 @bfx_write(ptr %context, ptr %text, i64 %length, i64 %base) noinline {
entry:
  br label %each
each:
  %at = phi i64 [ 0, %entry ], [ %next, %each ]
  %place = getelementptr i8, ptr %text, i64 %at
  %byte = load i8, ptr %place
  %wide = zext i8 %byte to i64
  %value = add i64 %wide, %base
  call i64 @bfx_put(ptr %context, i64 %value)
  %next = add i64 %at, 1
  %is_last = icmp eq i64 %next, %length
  br i1 %is_last, label %finished, label %each
finished:
  ret i64 0
}

; The next byte, or -1 once the input has ended.
define internal i64 @bfx_get(ptr %context) noinline {
entry:
  %next = load i64, ptr @input_next
  %length = load i64, ptr @input_length
  %has_byte = icmp ult i64 %next, %length
  br i1 %has_byte, label %take, label %empty
empty:
  %has_ended = load i1, ptr @input_ended
  br i1 %has_ended, label %ended, label %refill
refill:
  call void @flush()
  %count = call i64 @read(i32 0, ptr @input, i64 $INPUT_BUFFER)
  switch i64 %count, label %filled [ i64 0, label %ended  i64 -1, label %failed ]
failed:
  %code = call i32 @last_error()
  %was_interrupted = icmp eq i32 %code, 4
  br i1 %was_interrupted, label %refill, label %fatal
fatal:
  call void @fail(ptr @cannot_read)
  unreachable
filled:
  store i64 %count, ptr @input_length
  br label %take
take:
  %at = phi i64 [ %next, %entry ], [ 0, %filled ]
  %after = add i64 %at, 1
  store i64 %after, ptr @input_next
  %place = getelementptr i8, ptr @input, i64 %at
  %byte = load i8, ptr %place
  %value = zext i8 %byte to i64
  ret i64 %value
ended:
  store i1 true, ptr @input_ended
  ret i64 -1
}

define internal i64 @bfx_fault(ptr %context, i64 %number) noreturn noinline cold {
  call void @flush()
  %is_division = icmp ne i64 %number, 0
  %message = select i1 %is_division, ptr @division_by_zero, ptr @outside_tape
  call i32 (i32, ptr, ...) @dprintf(i32 2, ptr %message)
  call void @exit(i32 $FAULTED)
  unreachable
}

; Runs a program in memory of this many cells. The other numbers are positions in it.
define internal void @start(ptr %program, i64 %cells, i64 %first_at, i64 %origin_at, i64 %end_at) {
entry:
  %context = alloca { ptr, ptr, ptr }
  %memory = call ptr @calloc(i64 %cells, i64 $CELL_BYTES)
  %is_null = icmp eq ptr %memory, null
  br i1 %is_null, label %fatal, label %mapped
fatal:
  call void @fail(ptr @cannot_map)
  unreachable
mapped:
  %first = getelementptr i$BITS, ptr %memory, i64 %first_at
  %end = getelementptr i$BITS, ptr %memory, i64 %end_at
  %origin = getelementptr i$BITS, ptr %memory, i64 %origin_at
  %with_first = insertvalue { ptr, ptr, ptr } poison, ptr %first, 0
  %with_end = insertvalue { ptr, ptr, ptr } %with_first, ptr %end, 1
  %filled = insertvalue { ptr, ptr, ptr } %with_end, ptr %origin, 2
  store { ptr, ptr, ptr } %filled, ptr %context
  ; Ignore SIGPIPE.
  call ptr @signal(i32 13, ptr inttoptr (i64 1 to ptr))
  %terminal = call i32 @isatty(i32 1)
  %is_terminal = icmp ne i32 %terminal, 0
  %limit = select i1 %is_terminal, i64 1, i64 $OUTPUT_BUFFER
  store i64 %limit, ptr @output_limit
  call ptr %program(ptr %origin, ptr %context)
  call void @flush()
  ret void
}
