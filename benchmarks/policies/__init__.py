"""The comparison of policies. Run it with `python -m benchmarks.policies`."""
