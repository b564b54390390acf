"""Random numbers that depend only on what they are about, not on what was drawn before."""

import re
from hashlib import blake2b
from statistics import NormalDist

normal_quantile = NormalDist().inv_cdf
CARRIED = re.compile(r"seed( -?[0-9]{1,30}){4,5}")
_new_hash = blake2b(digest_size=6).copy  # quicker than setting one up


def uniform(key: str) -> float:
    """Draw a number above 0 and below 1 that depends on `key` alone.

    Every other draw is a quantile of such a number, so it moves with its parameters.
    """
    hashed = _new_hash()
    hashed.update(key.encode("utf-8", "surrogatepass"))
    return (int.from_bytes(hashed.digest()) + 0.5) * 2.0**-48


def carry(next_seed: int, *place: int) -> str:
    """The cell `draws`, with which a plant of the seed `next_seed` goes on from a run's draws."""
    return " ".join(map(str, ("seed", next_seed, *place)))


def carried(cell: str | None) -> list[int]:
    """The numbers of a cell that `carry` wrote, or none.

    They hold only for the seed that comes first. So each run of a risk has a luck of its own.
    """
    return list(map(int, cell.split()[1:])) if cell and CARRIED.fullmatch(cell) else []
