//! Seeded block, major and physical trades, with busts, late holidays, halts and restarts.
//!
//! No statement here works anything out as the engine does. Two compare a pair of venues that must end
//! alike, and the others read the trades.

mod busts;
mod holidays;
mod limits;
mod venue;
