from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since a first example may wait for the compiler.
settings.register_profile(
    "desalt",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("desalt")
