; The support that is the same in a process and in a library. What writes answers 0, unless the run is to stop.

;@ write_byte: put
define internal i64 @bfx.write_byte(ptr %context, i64 %value) noinline {
  %byte = trunc i64 %value to i8
  %answer = call i64 @bfx.put(ptr %context, i8 %byte)
  ret i64 %answer
}

;@ write_byte_in_hex: put
@bfx.digits = private constant $DIGITS

define internal i64 @bfx.put_digit(ptr %context, i64 %value) alwaysinline {
  %digit = and i64 %value, 15
  %place = getelementptr i8, ptr @bfx.digits, i64 %digit
  %byte = load i8, ptr %place
  %answer = call i64 @bfx.put(ptr %context, i8 %byte)
  ret i64 %answer
}

define internal i64 @bfx.write_byte(ptr %context, i64 %value) noinline {
  %high = lshr i64 %value, 4
  %first = call i64 @bfx.put_digit(ptr %context, i64 %high)
  switch i64 %first, label %stopped [ i64 0, label %low ]
low:
  %second = call i64 @bfx.put_digit(ptr %context, i64 %value)
  switch i64 %second, label %stopped [ i64 0, label %space ]
space:
  %third = call i64 @bfx.put(ptr %context, i8 32)
  ret i64 %third
stopped:
  ret i64 $STOP
}

;@ write_text: write_byte
; Writes each byte of the text, which is never empty, plus the base.
define internal i64 @bfx.write_text(ptr %context, ptr %text, i64 %length, i64 %base) noinline {
entry:
  br label %each
each:
  %at = phi i64 [ 0, %entry ], [ %next, %each ]
  %place = getelementptr i8, ptr %text, i64 %at
  %byte = load i8, ptr %place
  %wide = zext i8 %byte to i64
  %value = add i64 %wide, %base
  %answer = call i64 @bfx.write_byte(ptr %context, i64 %value)
  %next = add i64 %at, 1
  %is_last = icmp eq i64 %next, %length
  %is_stopped = icmp ne i64 %answer, 0
  %is_over = or i1 %is_last, %is_stopped
  br i1 %is_over, label %finished, label %each
finished:
  ret i64 %answer
}

;@ start: out_of_memory
declare ptr @calloc(i64, i64)
declare void @free(ptr)

; Runs a program in memory of this many cells. The other numbers are positions in it.
define internal void @bfx.start(ptr %program, ptr %context, i64 %cells, i64 %first_at, i64 %origin_at, i64 %end_at) {
  %memory = call ptr @calloc(i64 %cells, i64 $CELL_BYTES)
  %is_null = icmp eq ptr %memory, null
  br i1 %is_null, label %failed, label %mapped
failed:
  call void @bfx.out_of_memory(ptr %context)
  ret void
mapped:
  %first = getelementptr i$BITS, ptr %memory, i64 %first_at
  %end = getelementptr i$BITS, ptr %memory, i64 %end_at
  %origin = getelementptr i$BITS, ptr %memory, i64 %origin_at
  %with_first = insertvalue { ptr, ptr, ptr } poison, ptr %first, 0
  %with_end = insertvalue { ptr, ptr, ptr } %with_first, ptr %end, 1
  %filled = insertvalue { ptr, ptr, ptr } %with_end, ptr %origin, 2
  store { ptr, ptr, ptr } %filled, ptr %context
  call ptr %program(ptr %origin, ptr %context)
  call void @free(ptr %memory)
  ret void
}
