//! LLVM has some six hundred static constructors, which take longer than most programs run. In this
//! package's binaries `constructors.ld` moves them to a section of their own, and they are run from
//! here before LLVM is first used. In any other binary that section holds only the placeholder.

#![allow(unsafe_code)]

type Constructor = extern "C" fn();

extern "C" fn nothing() {}

/// Makes the section exist, so that the linker defines its bounds.
#[used]
#[unsafe(link_section = "bfx_constructors")]
static mut PLACEHOLDER: Constructor = nothing;

unsafe extern "C" {
    static __start_bfx_constructors: [Constructor; 0];
    static __stop_bfx_constructors: [Constructor; 0];
}

/// Must be called once, before anything else in LLVM.
pub fn run() {
    std::hint::black_box(&raw const PLACEHOLDER);
    let (start, end) = (&raw const __start_bfx_constructors, &raw const __stop_bfx_constructors);
    let count = (end as usize - start as usize) / size_of::<Constructor>();
    // SAFETY: between the two symbols the linker has put nothing but pointers to such functions.
    let constructors =
        unsafe { std::slice::from_raw_parts(std::hint::black_box(start.cast::<Constructor>()), count) };
    for constructor in constructors.iter() {
        constructor();
    }
}
