"""What a preset would cost in a device: time, memory and quality, all found by running it."""
