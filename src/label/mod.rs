//! Labels, target patterns and package specifications. No I/O.
