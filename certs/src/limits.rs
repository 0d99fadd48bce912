//! Every bound of the harness.

use std::time::Duration;

/// For an answer from a venue, and for what an OMS's engine does by itself.
pub const PATIENCE: Duration = Duration::from_secs(10);
pub const MAX_WAIT: Duration = Duration::from_secs(600);
pub const MAX_BODY_BYTES: usize = 4 << 20;
/// In one scenario or case. With more it fails, so a flood cannot fill the memory.
pub const MAX_MESSAGES: usize = 20_000;
pub const MAX_ANSWER_BYTES: usize = 4_096;
