; The system calls of a process on Unix.

;@ last_error
declare ptr @$ERRNO()

define internal i32 @bfx.last_error() {
  %address = call ptr @$ERRNO()
  %code = load i32, ptr %address
  ret i32 %code
}

;@ read
declare i64 @read(i32, ptr, i64)

define internal i64 @bfx.read(i32 %stream, ptr %bytes, i64 %length) alwaysinline {
  %count = call i64 @read(i32 %stream, ptr %bytes, i64 %length)
  ret i64 %count
}

;@ write
declare i64 @write(i32, ptr, i64)

define internal i64 @bfx.write(i32 %stream, ptr %bytes, i64 %length) alwaysinline {
  %count = call i64 @write(i32 %stream, ptr %bytes, i64 %length)
  ret i64 %count
}

;@ signals: output write
@bfx.last_signal = internal global i32 0
declare ptr @signal(i32, ptr)
declare i32 @raise(i32)
declare i32 @alarm(i32)

; Lets a signal that has come end the process.
define internal void @bfx.yield_to_signal() {
  %number = load volatile i32, ptr @bfx.last_signal
  switch i32 %number, label %end [ i32 0, label %finished ]
end:
  call ptr @signal(i32 %number, ptr null)
  call i32 @raise(i32 %number)
  br label %finished
finished:
  ret void
}

; Writes the waiting output before the end. The alarm is for a reader that never takes it.
define internal void @bfx.on_signal(i32 %number) cold {
  store volatile i32 %number, ptr @bfx.last_signal
  call i32 @alarm(i32 1)
  %is_flushing = load volatile i32, ptr @bfx.is_flushing
  switch i32 %is_flushing, label %finished [ i32 0, label %rescue ]
rescue:
  store volatile i32 1, ptr @bfx.is_flushing
  %length = load volatile i64, ptr @bfx.output_length
  call i64 @bfx.write(i32 1, ptr @bfx.output, i64 %length)
  call void @bfx.yield_to_signal()
  br label %finished
finished:
  ret void
}

; A signal that is ignored, which is the handler 1, stays so.
define internal void @bfx.catch(i32 %number) {
  %old = call ptr @signal(i32 %number, ptr inttoptr (i64 1 to ptr))
  %was_ignored = icmp eq ptr %old, inttoptr (i64 1 to ptr)
  %new = select i1 %was_ignored, ptr %old, ptr @bfx.on_signal
  call ptr @signal(i32 %number, ptr %new)
  ret void
}

;@ prepare_streams: signals
declare i32 @isatty(i32)

; Catches SIGHUP, SIGINT and SIGTERM, ignores SIGPIPE, and says whether the output is a terminal.
define internal i32 @bfx.prepare_streams() alwaysinline {
  call void @bfx.catch(i32 1)
  call void @bfx.catch(i32 2)
  call void @bfx.catch(i32 15)
  call ptr @signal(i32 13, ptr inttoptr (i64 1 to ptr))
  %terminal = call i32 @isatty(i32 1)
  ret i32 %terminal
}
