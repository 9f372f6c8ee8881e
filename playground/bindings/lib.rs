//! The playground's way into the compiler: bytes in, bytes out, through one buffer.
//!
//! So little crosses that it needs no generated bindings, and so no tool to generate them.

use std::cell::RefCell;

use bfx::Workbench;

thread_local! {
    static WORKBENCH: RefCell<Workbench> = RefCell::default();
    static BUFFER: RefCell<Vec<u8>> = RefCell::default();
}

/// Gives the buffer this length, and tells where it is now.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub extern "C" fn bfx_buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Puts the reply in place of the request in the buffer, and gives its length.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
pub extern "C" fn bfx_answer() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        *buffer = WORKBENCH.with_borrow_mut(|workbench| workbench.answer(buffer));
        buffer.len()
    })
}
