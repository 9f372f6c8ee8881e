//! Handlers, masks and the timer. All here may be called from a handler.

use std::ptr;
use std::time::Duration;

use libc::{c_int, c_void, sigset_t};

pub type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

pub fn action_of(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action
    }
}

/// Whether whoever started this process, such as `nohup`, has asked it to ignore the signal.
pub fn is_ignored(signal: c_int) -> bool {
    action_of(signal).sa_sigaction == libc::SIG_IGN
}

/// `blocked` are held back while the handler runs.
pub fn install(signal: c_int, handler: Handler, flags: c_int, blocked: Option<sigset_t>) {
    let mut action = action_of(signal);
    action.sa_sigaction = handler as usize;
    action.sa_flags = flags | libc::SA_SIGINFO;
    action.sa_mask = blocked.unwrap_or_else(|| set_of(&[]));
    // SAFETY: the handler has the signature that `SA_SIGINFO` asks for.
    unsafe { libc::sigaction(signal, &action, ptr::null_mut()) };
}

/// Does what the signal would if it had no handler.
pub fn raise_unhandled(signal: c_int) {
    let _unblocked = Mask::without(&[signal]);
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn set_of(signals: &[c_int]) -> sigset_t {
    // SAFETY: `sigemptyset` makes any bytes a valid set.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        for &signal in signals {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// A change to the signals that this thread blocks, until it is dropped.
pub struct Mask(sigset_t);

impl Mask {
    fn change(how: c_int, set: sigset_t) -> Self {
        let mut before = set;
        // SAFETY: both sets are valid.
        unsafe { libc::pthread_sigmask(how, &set, &mut before) };
        Self(before)
    }

    pub fn all() -> Self {
        let mut all = set_of(&[]);
        // SAFETY: the set is valid.
        unsafe { libc::sigfillset(&mut all) };
        Self::change(libc::SIG_BLOCK, all)
    }

    pub fn without(signals: &[c_int]) -> Self {
        Self::change(libc::SIG_UNBLOCK, set_of(signals))
    }
}

impl Drop for Mask {
    fn drop(&mut self) {
        std::mem::forget(Self::change(libc::SIG_SETMASK, self.0));
    }
}

/// Raises `SIGALRM` after `delay` and then at each `interval`; a zero for either means never. Gives the time that was left of
/// the timer before, of which a process has only one.
pub fn set_timer(delay: Duration, interval: Duration) -> Duration {
    // macOS takes no more seconds than this, which is three years.
    let value = |time: Duration| libc::timeval {
        tv_sec: time.as_secs().min(99_999_999) as _,
        tv_usec: time.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_value: value(delay), it_interval: value(interval) };
    let mut before = timer;
    // SAFETY: both pointers are to locals.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, &mut before) };
    Duration::new(before.it_value.tv_sec as u64, 1000 * before.it_value.tv_usec as u32)
}
