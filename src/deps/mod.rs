//! What sources import, and which target provides it.
