"""Seeded random numbers for kernels: a 64-bit linear congruential generator."""

from hashlib import blake2b

from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Struct


class Chance(Struct):
    state: int


def new_chance(seed: int, stream: int) -> Chance:
    digest = blake2b(f"{seed} {stream}".encode(), digest_size=7).digest()
    return Chance(state=int.from_bytes(digest, "little"))


@inlined
def uniform(chance: Chance) -> float:
    """Strictly between 0 and 1."""
    chance.state = chance.state * 6364136223846793005 + 1442695040888963407
    return (((chance.state >> 32) & 0xFFFFFFFF) + 0.5) / 4294967296.0


@inlined
def below(chance: Chance, limit: int) -> int:
    return int(uniform(chance) * limit)
