"""Signatures as bit planes: the compiled operations behind `Signature` and the states of the DP.

A function from the subsets of `k` terminals to 0 .. c is stored in unary, as `c` planes of 2^k bits: bit `A`
of plane `j` is set iff the value at `A` exceeds `j`. Then a minimum is an AND, and `≥` everywhere is
inclusion. A plane takes `word_count(k)` 64-bit words, unused bits are zero, and planes lie back to back.
The first six terminals choose the bit within a word, and the others choose the word.
"""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer, at, int64, lowest_bit, popcount
from _twdp_runtime.jit import borrowing, borrowing_inline
from _twdp_runtime.lanes import LANES, Lanes, as_lanes, filled

_MIXER = 0x2545F4914F6CDD1D


def _routes() -> NDArray[np.int64]:
    """For lifting and for projecting within a word, six steps of (bits that stay, bits that move, distance).

    They are indexed by `places | 1 << k`. As a table they need no branch, which would be mispredicted.
    """
    everything = (1 << 64) - 1
    holds = [sum(1 << subset for subset in range(64) if subset >> i & 1) for i in range(6)]
    table = [[[(everything, 0, 0)] * 6] * 2]
    for key in range(1, 128):
        k = key.bit_length() - 1
        moves = list(enumerate(place for place in range(k) if key >> place & 1))
        others = [place for place in range(k) if not key >> place & 1]
        spread = [(everything ^ holds[old], holds[old], (1 << new) - (1 << old)) for old, new in moves[::-1]]
        repeat = [(everything, everything, 1 << place) for place in others]
        fold = [(everything ^ holds[place], holds[place], 1 << place) for place in others]
        pack = [(everything ^ holds[old], holds[old], (1 << old) - (1 << new)) for new, old in moves]
        table.append([spread + repeat + table[0][0][k:], fold + pack + table[0][0][k:]])
    return np.array(table, np.uint64).view(np.int64).ravel()


_ROUTES = _routes()


@borrowing_inline
def word_count(k: int) -> int:
    return 1 << max(k - 6, 0)


@borrowing_inline
def used_bits(k: int) -> int:
    return -1 if k >= 6 else (1 << (1 << k)) - 1


@borrowing_inline
def glued_word(first: Pointer, second: Pointer, level: int, words: int) -> int:
    """One word of plane `level` of the sum of two functions; the pointers are at that word of plane 0."""
    word = first[level * words] | second[level * words]
    for part in range(level):
        word |= first[part * words] & second[(level - 1 - part) * words]
    return word


@borrowing_inline
def without_last(word: Lanes, k: int, kept: int) -> Lanes:
    """Minimise over terminals `kept` .. `k` − 1 within a word. The caller clears the unused bits."""
    for terminal in range(min(k, 6) - 1, kept - 1, -1):
        word &= word >> (1 << terminal)
    return word


@borrowing_inline
def _gather(bits: int, mask: int) -> int:
    """The bits under `mask`, packed to the right."""
    packed, position = 0, 0
    while mask:
        packed |= (bits >> lowest_bit(mask) & 1) << position
        position += 1
        mask &= mask - 1
    return packed


@borrowing_inline
def _route(words: Pointer, count: int, places: int, k: int, projecting: int) -> None:
    steps, lanes = at(_ROUTES, 18 * (2 * (places & 63 | 1 << min(k, 6)) + projecting)), as_lanes(words)
    for i in range((count + LANES - 1) // LANES):
        word = lanes[i]
        for step in range(0, 18, 3):
            moving, distance = word & steps[step + 1], steps[step + 2]
            word = word & steps[step] | (moving >> distance if projecting else moving << distance)
        lanes[i] = word


@borrowing
def lift(
    source: Pointer, step: int, target: Pointer, rows: int, interleaved: int, planes: int, places: int, k: int
) -> None:
    """Extend `rows` groups of `planes` planes to `k` terminals, the old ones at the set bits of `places`.

    The groups start `step` words apart in `source`. In `target`, which is aligned and padded to whole lanes,
    they lie back to back, or if `interleaved`, one in each lane.
    """
    old_words, words, low = word_count(popcount(places)), word_count(k), popcount(places & 63)
    length, chunk, lanes = planes * words, used_bits(low), LANES if interleaved else 1
    for word in range(words):
        offset = _gather(word, places >> 6) << low
        for row in range(rows):
            old = at(source, row * step + (offset >> 6))
            new = at(target, (row & -lanes) * length + (row & lanes - 1) + word * lanes)
            for plane in range(planes):
                new[plane * words * lanes] = old[plane * old_words] >> (offset & 63) & chunk
    if low < min(k, 6):
        _route(target, (rows + lanes - 1 & -lanes) * length, places, k, int64(0))


@borrowing
def project(source: Pointer, target: Pointer, planes: int, places: int, k: int) -> None:
    """Keep those of the `k` terminals that `places` marks, and minimise over the sides of the others.

    `source` is aligned and padded to whole lanes, and is overwritten.
    """
    words, new_words, low = word_count(k), word_count(popcount(places)), popcount(places & 63)
    lanes = as_lanes(source)
    for i in range((planes * words + LANES - 1) // LANES):
        lanes[i] ^= used_bits(k)
    _route(source, planes * words, places, k, int64(1))
    for word in range(words):
        offset = _gather(word, places >> 6) << low
        is_first = offset & 63 == 0 and word & ~(places >> 6) == 0
        for plane in range(planes):
            own = at(target, plane * new_words + (offset >> 6))
            own[0] = (used_bits(popcount(places)) if is_first else own[0]) & ~(
                source[plane * words + word] << (offset & 63)
            )


@borrowing_inline
def glue(first: Pointer, second: Pointer, target: Pointer, c: int, words: int) -> None:
    """The signature of the union of two graphs that share only their terminals: the capped sum."""
    for level in range(c):
        for word in range(words):
            target[level * words + word] = glued_word(at(first, word), at(second, word), level, words)


@borrowing_inline
def complement(source: Pointer, target: Pointer, c: int, k: int) -> None:
    """`c` minus the function."""
    words = word_count(k)
    for level in range(c):
        for word in range(words):
            target[level * words + word] = ~source[(c - 1 - level) * words + word] & used_bits(k)


@borrowing_inline
def at_least(first: Pointer, second: Pointer, ceiling: Pointer, length: int) -> bool:
    """Whether `first` ≥ `second` on every subset. Here and below, values are first capped at `ceiling`."""
    i = 0
    while i < length and second[i] & ceiling[i] & ~first[i] == 0:
        i += 1
    return i == length


@borrowing_inline
def same(first: Pointer, lane: Pointer, ceiling: Pointer, length: int) -> bool:
    """Whether `first` equals the planes in one lane of an interleaved block."""
    i = 0
    while i < length and (first[i] ^ lane[i * LANES]) & ceiling[i] == 0:
        i += 1
    return i == length


@borrowing_inline
def digest(block: Pointer, ceiling: Pointer, length: int) -> Lanes:
    """A 31-bit hash of each lane: a sum of products of half words, which vector units multiply quickly."""
    state, key = filled(0), _MIXER
    for i in range(length):
        word = block[i] & ceiling[i] ^ key
        state += (word & 0xFFFFFFFF) * (word >> 32) ^ word
        key *= _MIXER
    return ((state ^ state >> 32) & 0xFFFFFFFF) * 0x9E3779B1 >> 24 & 0x7FFFFFFF


@borrowing_inline
def total(planes: Pointer, ceiling: Pointer, length: int) -> int:
    """The sum of all values: it grows strictly with `at_least`."""
    bits = 0
    for i in range(length):
        bits += popcount(planes[i] & ceiling[i])
    return bits
