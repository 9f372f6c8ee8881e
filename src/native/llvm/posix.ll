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

;@ prepare_streams
declare i32 @isatty(i32)
declare ptr @signal(i32, ptr)

; Ignores SIGPIPE, and says whether the output is a terminal.
define internal i32 @bfx.prepare_streams() alwaysinline {
  call ptr @signal(i32 13, ptr inttoptr (i64 1 to ptr))
  %terminal = call i32 @isatty(i32 1)
  ret i32 %terminal
}
