/* Takes LLVM's static constructors out of the list that runs before main. See constructors.rs. */
SECTIONS {
  bfx_constructors : {
    KEEP(*(bfx_constructors))
    KEEP(*libllvm_sys*.rlib:*(.init_array))
  }
} INSERT BEFORE .data;
