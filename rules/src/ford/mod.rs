//! The reduction to FO-RD.
