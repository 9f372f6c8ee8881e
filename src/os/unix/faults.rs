//! Faults on guard pages, as signals.

use std::io;
use std::ops::Range;
use std::sync::{Once, OnceLock};

use super::{registers, signals};
use crate::os::watch;

/// A page that may not be touched raises the first on Linux, and the second on macOS.
const FAULTS: [libc::c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];

/// The host's handler for each.
static PREVIOUS: OnceLock<[libc::sigaction; 2]> = OnceLock::new();

/// # Safety
/// These must be whole pages that nothing else uses.
pub unsafe fn forbid(pages: &Range<usize>) -> io::Result<()> {
    // SAFETY: the caller's promise.
    let status = unsafe { libc::mprotect(pages.start as *mut _, pages.len(), libc::PROT_NONE) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Runs `body` with the handler in place. A fault that the thread had blocked would end the process.
pub fn catching(body: impl FnOnce()) {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = PREVIOUS.get_or_init(|| FAULTS.map(signals::action_of));
        for (signal, previous) in FAULTS.into_iter().zip(previous) {
            signals::install(signal, on_fault, libc::SA_ONSTACK | libc::SA_RESTART, Some(previous.sa_mask));
        }
    });
    let _unblocked = signals::Mask::without(&FAULTS);
    body();
}

extern "C" fn on_fault(signal: libc::c_int, info: *mut libc::siginfo_t, thread: *mut libc::c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t` and `ucontext_t`.
    unsafe {
        let address = (*info).si_addr() as usize;
        if let Some(escape) = watch::escape_from(address) {
            registers::jump(thread, escape.code, [escape.state, address, registers::instruction(thread)]);
        } else if let Some([for_first, for_second]) = PREVIOUS.get() {
            pass_on(if signal == FAULTS[0] { for_first } else { for_second }, signal, info, thread);
        }
    }
}

/// # Safety
/// The last three arguments must be those that the kernel gave a handler.
unsafe fn pass_on(
    previous: &libc::sigaction,
    signal: libc::c_int,
    info: *mut libc::siginfo_t,
    thread: *mut libc::c_void,
) {
    // SAFETY: a handler has the signature that its flags say, and these calls are allowed in one.
    unsafe {
        let was_sent = (*info).si_code <= 0;
        match previous.sa_sigaction {
            libc::SIG_IGN if was_sent => {}
            // No one can mend it, so it ends the process as soon as this handler returns.
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
            handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                std::mem::transmute::<usize, signals::Handler>(handler)(signal, info, thread)
            }
            handler => std::mem::transmute::<usize, extern "C" fn(libc::c_int)>(handler)(signal),
        }
    }
}
