"""Signatures as bit planes: the compiled operations behind `Signature` and the states of the DP.

A function from the subsets of `k` terminals to 0 .. c is stored in unary, as `c` planes of 2^k bits: bit `A`
of plane `j` is set iff the value at `A` exceeds `j`. Then a minimum is an AND, and `≥` everywhere is
inclusion. A plane takes `word_count(k)` 64-bit words, unused bits are zero, and planes lie back to back.
The first six terminals choose the bit within a word, and the others choose the word.
"""

import numpy as np

from sparsifiers._jit import inline, subroutine
from sparsifiers._machine import Pointer, at, lowest_bit, popcount

_HOLDS = np.array([sum(1 << a for a in range(64) if a >> i & 1) for i in range(6)], np.uint64).view(np.int64)
"""`_HOLDS[i]` marks the subsets that hold terminal `i`."""

_MIXER = 0x2545F4914F6CDD1D


@inline
def word_count(k: int) -> int:
    return 1 << max(k - 6, 0)


@inline
def used_bits(k: int) -> int:
    return -1 if k >= 6 else (1 << (1 << k)) - 1


@inline
def glued_word(first: Pointer, second: Pointer, level: int, words: int) -> int:
    """One word of plane `level` of the sum of two functions; the pointers are at that word of plane 0."""
    word = first[level * words] | second[level * words]
    for part in range(level):
        word |= first[part * words] & second[(level - 1 - part) * words]
    return word


@inline
def without_last(word: int, k: int, kept: int) -> int:
    """Minimise over terminals `kept` .. `k` − 1 within a word. The caller clears the unused bits."""
    for terminal in range(min(k, 6) - 1, kept - 1, -1):
        word &= word >> (1 << terminal)
    return word


@inline
def _gather(bits: int, mask: int) -> int:
    """The bits under `mask`, packed to the right."""
    packed, position = 0, 0
    while mask:
        packed |= (bits >> lowest_bit(mask) & 1) << position
        position += 1
        mask &= mask - 1
    return packed


@inline
def _repeater(ignored: int) -> int:
    """Multiplying by this copies each subset's bit to its unions with the `ignored` terminals."""
    factor = 1
    while ignored:
        factor |= factor << (1 << lowest_bit(ignored))
        ignored &= ignored - 1
    return factor


@subroutine
def lift(
    source: Pointer, source_step: int, target: Pointer, rows: int, planes: int, places: int, k: int
) -> None:
    """Extend `rows` blocks of `planes` planes to `k` terminals, the old ones at the set bits of `places`.

    Source blocks start `source_step` words apart. Target blocks lie back to back.
    """
    old_words, words, low = word_count(popcount(places)), word_count(k), popcount(places & 63)
    count, chunk_bits = rows * planes * words, used_bits(low)
    for word in range(words):
        offset = _gather(word, places >> 6) << low
        for row in range(rows):
            for plane in range(planes):
                chunk = source[row * source_step + plane * old_words + (offset >> 6)] >> (offset & 63)
                target[(row * planes + plane) * words + word] = chunk & chunk_bits
    for place in range(5, -1, -1):
        if places >> place & 1:
            low -= 1
            holds, distance = _HOLDS[low], (1 << place) - (1 << low)
            for i in range(count if distance else 0):
                target[i] = (target[i] & ~holds) | (target[i] & holds) << distance
    factor = _repeater(~places & ((1 << min(k, 6)) - 1))
    for i in range(count if factor != 1 else 0):
        target[i] *= factor


@inline
def _projected_word(word: int, places: int, k: int) -> int:
    kept = 0
    for place in range(min(k, 6)):
        holds = _HOLDS[place]
        if places >> place & 1:
            distance = (1 << place) - (1 << kept)
            word = (word & ~holds) | (word & holds) >> distance
            kept += 1
        else:
            word &= word >> (1 << place) & ~holds
    return word


@subroutine
def project(source: Pointer, target: Pointer, planes: int, places: int, k: int) -> None:
    """Keep those of the `k` terminals that `places` marks, and minimise over the sides of the others."""
    words, new_words, low = word_count(k), word_count(popcount(places)), popcount(places & 63)
    for i in range(planes * new_words):
        target[i] = used_bits(popcount(places))
    for word in range(words):
        offset = _gather(word, places >> 6) << low
        for plane in range(planes):
            lost = ~_projected_word(source[plane * words + word], places, k) & used_bits(low)
            target[plane * new_words + (offset >> 6)] &= ~(lost << (offset & 63))


@inline
def glue(first: Pointer, second: Pointer, target: Pointer, c: int, words: int) -> None:
    """The signature of the union of two graphs that share only their terminals: the capped sum."""
    for level in range(c):
        for word in range(words):
            target[level * words + word] = glued_word(at(first, word), at(second, word), level, words)


@inline
def complement(source: Pointer, target: Pointer, c: int, k: int) -> None:
    """`c` minus the function."""
    words = word_count(k)
    for level in range(c):
        for word in range(words):
            target[level * words + word] = ~source[(c - 1 - level) * words + word] & used_bits(k)


@inline
def at_least(first: Pointer, second: Pointer, ceiling: Pointer, length: int) -> bool:
    """Whether `first` ≥ `second` on every subset. Here and below, values are first capped at `ceiling`."""
    i = 0
    while i < length and second[i] & ceiling[i] & ~first[i] == 0:
        i += 1
    return i == length


@inline
def same(first: Pointer, second: Pointer, ceiling: Pointer, length: int) -> bool:
    difference = 0
    for i in range(length):
        difference |= (first[i] ^ second[i]) & ceiling[i]
    return difference == 0


@inline
def digest(planes: Pointer, ceiling: Pointer, length: int) -> int:
    """A 31-bit hash."""
    state = 0
    for i in range(length):
        word = planes[i] & ceiling[i]
        state ^= (word ^ word >> 29) * (_MIXER * (2 * i + 1) ^ i << 21)
    return (state ^ state >> 32) * _MIXER >> 33 & 0x7FFFFFFF


@inline
def total(planes: Pointer, ceiling: Pointer, length: int) -> int:
    """The sum of all values: it grows strictly with `at_least`."""
    bits = 0
    for i in range(length):
        bits += popcount(planes[i] & ceiling[i])
    return bits
