Moving off the tape is no fault; nor is a loop that does not run
<<<>>>[<+>-]>>+.
