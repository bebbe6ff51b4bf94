//! Vector drawings.
