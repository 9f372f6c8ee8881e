//! Output that waits to be written. One thread fills it, and another may save it if the process is to end early.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use super::contract::OUTPUT_BUFFER;

pub struct Outbox {
    bytes: [AtomicU8; OUTPUT_BUFFER],
    length: AtomicUsize,
    /// Held while the bytes are written, so that none is written twice.
    delivering: Mutex<Vec<u8>>,
}

impl Outbox {
    pub const fn new() -> Self {
        Self {
            bytes: [const { AtomicU8::new(0) }; OUTPUT_BUFFER],
            length: AtomicUsize::new(0),
            delivering: Mutex::new(Vec::new()),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length.load(Relaxed)
    }

    /// There must be room.
    #[inline]
    pub fn push(&self, byte: u8) {
        let length = self.len();
        self.bytes[length].store(byte, Relaxed);
        self.length.store(length + 1, Release);
    }

    /// For the thread that fills it: empties it into `write`.
    pub fn deliver<T>(&self, write: impl FnOnce(&[u8]) -> T) -> T {
        let mut copy = self.delivering.lock().unwrap_or_else(PoisonError::into_inner);
        self.copy_to(&mut copy);
        self.length.store(0, Relaxed);
        write(&copy)
    }

    /// For another thread: gives what is waiting. From then on, [`Outbox::deliver`] waits for ever.
    pub fn seize(&self) -> Vec<u8> {
        std::mem::forget(self.delivering.lock());
        let mut copy = Vec::new();
        self.copy_to(&mut copy);
        copy
    }

    fn copy_to(&self, copy: &mut Vec<u8>) {
        copy.clear();
        copy.extend(self.bytes[..self.length.load(Acquire)].iter().map(|byte| byte.load(Relaxed)));
    }
}
