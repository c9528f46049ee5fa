//! What is due, in order of time. Events at one time keep the order in which they were put in.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The analog crossing that set off a chain of logic, and how many outputs have switched along it.
#[derive(Clone, Copy, Default)]
pub(super) struct Cause {
    pub(super) origin: u64,
    pub(super) depth: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// A source turns a corner.
    Corner(usize),
    /// An island plans its next step.
    Plan(usize),
    Cross {
        watch: usize,
        zone: usize,
    },
    /// A level must have been reached, by a watch that left one at this time.
    Linger {
        watch: usize,
        since: f64,
    },
    /// A comparator or a timer follows its inputs.
    Flip(usize),
    Drive {
        drive: usize,
        is_on: bool,
    },
    /// The supply has reached its working level.
    Powered,
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub(super) time: f64,
    /// Its number, from 1. What may be overtaken notes the ticket of its one valid event.
    pub(super) ticket: u64,
    pub(super) action: Action,
    pub(super) cause: Cause,
}

impl Ord for Event {
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are not negative, so their bits are in order.
        (other.time.to_bits(), other.ticket).cmp(&(self.time.to_bits(), self.ticket))
    }
}

impl PartialOrd for Event {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Event {
    fn eq(&self, other: &Self) -> bool {
        self.ticket == other.ticket
    }
}

impl Eq for Event {}

#[derive(Default)]
pub(super) struct Queue {
    events: BinaryHeap<Event>,
    tickets: u64,
}

impl Queue {
    /// Returns the ticket.
    pub(super) fn push(&mut self, time: f64, action: Action, cause: Cause) -> u64 {
        self.tickets += 1;
        if time.is_finite() {
            self.events.push(Event { time, ticket: self.tickets, action, cause });
        }
        self.tickets
    }

    pub(super) fn new_cause(&mut self) -> Cause {
        self.tickets += 1;
        Cause { origin: self.tickets, depth: 0 }
    }

    pub(super) fn first(&self) -> Option<Event> {
        self.events.peek().copied()
    }

    pub(super) fn drop_first(&mut self) {
        self.events.pop();
    }
}
