"""The daemon's use of the operating system: event loop, signals, memory, log and systemd."""
