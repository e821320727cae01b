"""The presets that ship with desalt, one TOML file each."""
