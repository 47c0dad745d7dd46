"""The TOML files that users write: settings, systems and plans."""
