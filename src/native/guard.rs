//! Guard pages: inaccessible memory around an open tape, so that machine code needs no checks.
//! Touching one raises `SIGSEGV`, and the handler resumes the thread at the code's own way out.
//! Any other fault is the host's, and goes to the handler that was there before.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::sync::{Once, OnceLock};

use crate::error::Error;

/// Where a thread resumes after touching a guard: `code`, with `r15` set to `state`, the address
/// that it touched in `rcx`, and that of the instruction in `rdx`.
#[derive(Clone, Copy)]
pub struct Escape {
    pub code: usize,
    pub state: usize,
}

#[derive(Clone, Copy)]
struct Watch {
    low: usize,
    high: usize,
    escape: Escape,
}

thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
}

static INSTALL: Once = Once::new();
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// Runs `body` with `guards` made inaccessible, which they stay.
///
/// # Safety
/// The guards must be whole pages that nothing else uses, and `escape` must be a valid way out of
/// any code that touches them.
pub unsafe fn watching(guards: [Range<usize>; 2], escape: Escape, body: impl FnOnce()) -> Result<(), Error> {
    for guard in guards.iter().filter(|guard| !guard.is_empty()) {
        // SAFETY: the caller's promise.
        if unsafe { libc::mprotect(guard.start as *mut _, guard.len(), libc::PROT_NONE) } != 0 {
            return Err(Error::io("map the tape's guard pages")(io::Error::last_os_error()));
        }
    }
    INSTALL.call_once(install);
    let outer = WATCH.replace(Some(Watch { low: guards[0].start, high: guards[1].end, escape }));
    body();
    WATCH.set(outer);
    Ok(())
}

fn install() {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGSEGV, std::ptr::null(), &mut previous);
        action.sa_mask = previous.sa_mask;
        PREVIOUS.get_or_init(|| previous);
        libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
    }
}

extern "C" fn on_fault(signal: libc::c_int, info: *mut libc::siginfo_t, thread: *mut libc::c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t` and `ucontext_t`.
    unsafe {
        let address = (*info).si_addr() as usize;
        if let Some(watch) = WATCH.get().filter(|watch| (watch.low..watch.high).contains(&address)) {
            let registers = &mut (*thread.cast::<libc::ucontext_t>()).uc_mcontext.gregs;
            registers[libc::REG_RCX as usize] = address as i64;
            registers[libc::REG_RDX as usize] = registers[libc::REG_RIP as usize];
            registers[libc::REG_RIP as usize] = watch.escape.code as i64;
            registers[libc::REG_R15 as usize] = watch.escape.state as i64;
        } else if let Some(previous) = PREVIOUS.get() {
            pass_on(previous, signal, info, thread);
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
    type Detailed = extern "C" fn(libc::c_int, *mut libc::siginfo_t, *mut libc::c_void);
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
                std::mem::transmute::<usize, Detailed>(handler)(signal, info, thread)
            }
            handler => std::mem::transmute::<usize, extern "C" fn(libc::c_int)>(handler)(signal),
        }
    }
}
