//! Memory straight from the system: for tapes, and for machine code.

use std::io;

use memmap2::MmapOptions;

/// Zero bytes whose pages are paid for only when they are touched.
pub type Zeroed = memmap2::MmapMut;

pub fn zeroed(bytes: u64) -> io::Result<Zeroed> {
    MmapOptions::new().len(usize::try_from(bytes).map_err(io::Error::other)?).no_reserve_swap().map_anon()
}

/// Makes it all zero again, in time that goes by the pages that were touched. False if the system cannot.
pub fn clear(memory: &mut Zeroed) -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: it is private and anonymous, so its pages come back as zeros; and nothing else borrows it.
    return unsafe { memory.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) }.is_ok();
    #[cfg(not(target_os = "linux"))]
    memory.is_empty()
}

/// Makes reading all of it quicker, where most has never been touched: one fault then maps a huge page of zeros.
pub fn expect_search(memory: &Zeroed) {
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    let _ = memory;
}

/// Whether the limits on memory would allow this much more.
pub fn has_room(bytes: u64) -> bool {
    zeroed(bytes).is_ok()
}

/// Machine code that is ready to run. No page of it was ever writable and executable at once, which is also what Apple's
/// processors ask of a program that is not signed for the hardened runtime.
#[cfg(has_jit)]
pub type Executable = memmap2::Mmap;

#[cfg(has_jit)]
pub fn executable(code: &[u8]) -> io::Result<Executable> {
    let mut memory = Zeroed::map_anon(code.len())?;
    memory.copy_from_slice(code);
    let memory = memory.make_exec()?;
    // On AArch64 the instruction cache does not see stores.
    dynasmrt::cache_control::synchronize_icache(&memory);
    dynasmrt::cache_control::prepare_for_execution(&memory);
    Ok(memory)
}
