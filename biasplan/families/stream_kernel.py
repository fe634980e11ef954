"""NumPy's ``RandomState(PCG64(SeedSequence([key, index])))``, bit for bit, for many indices in one call.

Making those three objects takes longer than solving a small graph. NumPy promises never to change these streams. Unlike
the solvers' kernels this file runs only compiled, as it counts on 64-bit arithmetic wrapping around.
"""

from typing import Any, NamedTuple

import numpy as np

Word = np.uint64

_LOW_HALF = Word(0xFFFFFFFF)
_MULTIPLIER_HIGH, _MULTIPLIER_LOW = Word(0x2360ED051FC65DA4), Word(0x4385DF649FCCF645)
POOL_WORDS = 4


class States(NamedTuple):
    """One 128-bit congruential generator for each graph."""

    high: Any
    low: Any
    increment_high: Any
    increment_low: Any
    has_spare: Any  # a 32-bit draw takes the low half of an output, and leaves the high half for the next one
    spare: Any


def hashed(value: Word, factor: Word, growth: int) -> tuple[Word, Word]:
    """SeedSequence's hash of a 32-bit word, and the factor for the next word."""
    grown = factor * Word(growth) & _LOW_HALF
    value = (value ^ factor) * grown & _LOW_HALF
    return value ^ value >> Word(16), grown


def mixed(x: Word, y: Word) -> Word:
    value = Word(0xCA01F9DD) * x - Word(0x4973F715) * y & _LOW_HALF
    return value ^ value >> Word(16)


def fill_pool(pool: Any, entropy: Any, words: int) -> None:
    factor = Word(0x43B0D7E5)
    for place in range(POOL_WORDS):
        pool[place], factor = hashed(entropy[place] if place < words else Word(0), factor, 0x931E8875)
    for origin in range(max(words, POOL_WORDS)):
        for place in range(POOL_WORDS):
            if place != origin:
                value, factor = hashed(pool[origin] if origin < POOL_WORDS else entropy[origin], factor, 0x931E8875)
                pool[place] = mixed(pool[place], value)


def seed(states: States, entropy: Any, indices: Any, pool: Any, seeds: Any) -> None:
    """``entropy`` holds the key in 32-bit words, and then room for the two of an index. The last two are scratch."""
    for graph, index in enumerate(indices):
        entropy[-2], entropy[-1] = index & _LOW_HALF, index >> Word(32)
        fill_pool(pool, entropy, len(entropy) - (entropy[-1] == 0))
        factor = Word(0x8B51F9DD)
        for place in range(POOL_WORDS):
            low, factor = hashed(pool[2 * place % POOL_WORDS], factor, 0x58F38DED)
            high, factor = hashed(pool[(2 * place + 1) % POOL_WORDS], factor, 0x58F38DED)
            seeds[place] = high << Word(32) | low
        states.increment_high[graph] = seeds[2] << Word(1) | seeds[3] >> Word(63)
        states.increment_low[graph] = seeds[3] << Word(1) | Word(1)
        set_to_increment_plus(states, graph, seeds[0], seeds[1])
        next_word(states, graph)


def set_to_increment_plus(states: States, graph: int, high: Word, low: Word) -> None:
    states.low[graph] = low + states.increment_low[graph]
    states.high[graph] = high + states.increment_high[graph] + Word(states.low[graph] < low)


def high_product(x: Word, y: Word) -> Word:
    """The upper 64 bits of x·y."""
    x1, x0, y1, y0 = x >> Word(32), x & _LOW_HALF, y >> Word(32), y & _LOW_HALF
    middle = x1 * y0 + (x0 * y0 >> Word(32))
    return x1 * y1 + (middle >> Word(32)) + (x0 * y1 + (middle & _LOW_HALF) >> Word(32))


def next_word(states: States, graph: int) -> Word:
    high, low = states.high[graph], states.low[graph]
    high = high * _MULTIPLIER_LOW + low * _MULTIPLIER_HIGH + high_product(low, _MULTIPLIER_LOW)
    set_to_increment_plus(states, graph, high, low * _MULTIPLIER_LOW)
    folded, turn = states.high[graph] ^ states.low[graph], states.high[graph] >> Word(58)
    return folded >> turn | folded << (Word(64) - turn & Word(63))


def next_half_word(states: States, graph: int) -> Word:
    if states.has_spare[graph]:
        states.has_spare[graph] = 0
        return states.spare[graph]
    word = next_word(states, graph)
    states.has_spare[graph], states.spare[graph] = 1, word >> Word(32)
    return word & _LOW_HALF


def uniform(states: States, first: Any, out: Any) -> None:
    """``random_sample``. Graph g fills ``out`` from first[g] up to first[g + 1]."""
    for graph in range(len(first) - 1):
        for place in range(first[graph], first[graph + 1]):
            out[place] = (next_word(states, graph) >> Word(11)) * 2.0**-53


def integers(states: States, first: Any, most: Any, out: Any) -> None:
    """``randint(0, most + 1)``: as many bits as ``most`` has, drawn again until they do not exceed it."""
    for graph in range(len(first) - 1):
        for place in range(first[graph], first[graph + 1]):
            limit = mask = Word(most[place])
            for shift in 1, 2, 4, 8, 16, 32:
                mask |= mask >> Word(shift)
            value = limit + Word(limit > 0)
            while value > limit:
                value = mask & (next_half_word(states, graph) if limit <= _LOW_HALF else next_word(states, graph))
            out[place] = value
