//! The margins that the Iran Mercantile Exchange published for its saffron options.

use engine::{Side, TimeInForce};

use crate::market::Market;
