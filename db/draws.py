"""Random numbers that depend only on what they are about, not on what was drawn before."""

from hashlib import blake2b
from statistics import NormalDist

normal_quantile = NormalDist().inv_cdf
_new_hash = blake2b(digest_size=6).copy  # quicker than setting one up


def uniform(key: str) -> float:
    """Above 0 and below 1. Every draw is a quantile of one, so it moves with its parameters."""
    hashed = _new_hash()
    hashed.update(key.encode("utf-8", "surrogatepass"))
    return (int.from_bytes(hashed.digest()) + 0.5) * 2.0**-48
