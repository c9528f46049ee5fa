//! SPICE decks: writing, reading, and running ngspice.
