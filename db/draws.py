"""Random numbers that depend only on what they are about, not on what was drawn before."""

from hashlib import blake2b
from statistics import NormalDist

normal_quantile = NormalDist().inv_cdf


def uniform(key: str) -> float:
    """Above 0 and below 1. Every draw is a quantile of one, so it moves with its parameters."""
    digest = blake2b(key.encode(errors="surrogatepass"), digest_size=6).digest()
    return (int.from_bytes(digest) + 0.5) / 2**48
