"""The parts of `pipeline.run`: its threads, and the queues between them."""
