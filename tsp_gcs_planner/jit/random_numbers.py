"""Seeded random numbers for kernels: a 64-bit linear congruential generator."""

from hashlib import blake2b

from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Struct


class RandomNumberGenerator(Struct):
    state: int


def new_generator(seed: int, stream: int) -> RandomNumberGenerator:
    digest = blake2b(f"{seed} {stream}".encode(), digest_size=7).digest()
    return RandomNumberGenerator(state=int.from_bytes(digest, "little"))


@inlined
def uniform(rng: RandomNumberGenerator) -> float:
    """Strictly between 0 and 1."""
    rng.state = rng.state * 6364136223846793005 + 1442695040888963407
    return (((rng.state >> 32) & 0xFFFFFFFF) + 0.5) / 4294967296.0


@inlined
def below(rng: RandomNumberGenerator, limit: int) -> int:
    return int(uniform(rng) * limit)
