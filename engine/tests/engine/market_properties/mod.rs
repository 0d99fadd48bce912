//! Seeded weeks in every market that has a book, with busts, late holidays, halts, restarts and expiries.
//!
//! No statement here works anything out as the engine does. Two compare a pair of venues that must end
//! alike, and the third adds up trades.

mod busts;
mod holidays;
mod limits;
mod week;
