"""Signatures as bit planes: the compiled operations behind `Signature` and the states of the DP.

A function from the subsets of `k` terminals to 0 .. c is stored in unary, as `c` planes of 2^k bits: bit `A`
of plane `j` is set iff the value at `A` exceeds `j`. Then a minimum is an AND, and `≥` everywhere is
inclusion. A plane takes `word_count(k)` 64-bit words, unused bits are zero, and planes lie back to back.
The first six terminals choose the bit within a word, and the others choose the word.

Where the terminals at the set bits of `fragile` can fail, more planes follow, as `failed_sets` describes.
"""

import numpy as np
from numpy.typing import NDArray

from _twdp_runtime.intrinsics import Pointer, at, int64, lowest_bit, popcount
from _twdp_runtime.jit import borrowing, borrowing_inline
from _twdp_runtime.lanes import LANES, Lanes, as_lanes, filled
from sparsifiers.signatures.failed_sets import block_within, gather, next_block, plane_count

_MIXER = 0x2545F4914F6CDD1D
_HOLDING = [sum(1 << subset for subset in range(64) if subset >> i & 1) for i in range(6)]
"""For each terminal within a word, the bits of the subsets that hold it."""
_LACKING = ~np.array([*_HOLDING, 0], np.uint64).view(np.int64)


def _routes() -> NDArray[np.int64]:
    """For lifting and for projecting within a word, six steps of (bits that stay, bits that move, distance).

    They are indexed by `places | 1 << k`. As a table they need no branch, which would be mispredicted.
    """
    everything, holds = (1 << 64) - 1, _HOLDING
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
    source: Pointer,
    step: int,
    target: Pointer,
    rows: int,
    lanes: int,
    group: int,
    c: int,
    fragile: int,
    places: int,
    k: int,
) -> None:
    """Extend `rows` rows of `group` signatures, 1 or 2, to `k` terminals, the old ones at `places`.

    The rows start `step` words apart in `source`. In `target`, which is aligned and padded to whole lanes,
    they lie back to back if `lanes` is 1, and one in each lane if it is `LANES`.
    """
    old_words, words, low = word_count(popcount(places)), word_count(k), popcount(places & 63)
    planes, old_size = plane_count(c, fragile), plane_count(c, fragile & places) * old_words
    length, chunk, first, failed = group * planes * words, used_bits(low), int64(0), int64(0)
    while first < planes:
        old_block, levels = block_within(failed, c, fragile, places)[0] * old_words, c - popcount(failed)
        for word in range(words):
            offset = gather(word, places >> 6) << low
            for row in range(rows):
                old = at(source, row * step + old_block + (offset >> 6))
                new = at(target, (row & -lanes) * length + (row & lanes - 1) + (first * words + word) * lanes)
                for level in range(levels):
                    new[level * words * lanes] = old[level * old_words] >> (offset & 63) & chunk
                    if group > 1:
                        second = old[old_size + level * old_words]
                        new[(planes + level) * words * lanes] = second >> (offset & 63) & chunk
        first, failed = next_block(first, failed, c)
    if low < min(k, 6):
        _route(target, (rows + lanes - 1 & -lanes) * length, places, k, int64(0))


@borrowing
def move_first(words: Pointer, count: int, lanes: int, places: int) -> None:
    """Renumber the terminals in `count` words from `lift`, so that those at `places` come first, in order."""
    for new in range(popcount(places)):
        old = lowest_bit(places)
        places &= places - 1
        # The subsets that hold just one of the two trade places. A terminal moves bits or words, never both.
        new_bits, old_bits = 1 << new & 63, 1 << old & 63
        new_words, old_words = (1 << new >> 6) * lanes, (1 << old >> 6) * lanes
        neither = _LACKING[min(new, 6)] & _LACKING[min(old, 6)]
        for i in range(count if old > new else 0):
            if not i & (new_words | old_words):
                change = (words[i + new_words] >> new_bits ^ words[i + old_words] >> old_bits) & neither
                words[i + new_words] ^= change << new_bits
                words[i + old_words] ^= change << old_bits


@borrowing
def project(source: Pointer, target: Pointer, group: int, c: int, fragile: int, places: int, k: int) -> None:
    """Keep those of the `k` terminals that `places` marks, and minimise over what becomes of the others.

    `source` holds `group` signatures, is aligned and padded to whole lanes, and is overwritten.
    """
    words, new_words, low = word_count(k), word_count(popcount(places)), popcount(places & 63)
    planes, new_size = plane_count(c, fragile), plane_count(c, fragile & places) * new_words
    lanes, first, failed = as_lanes(source), int64(0), int64(0)
    for i in range((group * planes * words + LANES - 1) // LANES):
        lanes[i] ^= used_bits(k)
    _route(source, group * planes * words, places, k, int64(1))
    for i in range(group * new_size):
        target[i] = used_bits(popcount(places))
    while first < planes:
        # Each failed terminal that is not kept now counts, which raises the block by a plane.
        block, counted = block_within(failed, c, fragile, places)
        for word in range(words):
            offset = gather(word, places >> 6) << low
            old, new = (
                at(source, first * words + word),
                at(target, (block + counted) * new_words + (offset >> 6)),
            )
            for level in range(c - popcount(failed)):
                new[level * new_words] &= ~(old[level * words] << (offset & 63))
                if group > 1:
                    new[new_size + level * new_words] &= ~(old[(planes + level) * words] << (offset & 63))
        first, failed = next_block(first, failed, c)


@borrowing_inline
def glue(first: Pointer, second: Pointer, target: Pointer, c: int, words: int) -> None:
    """The signature of the union of two graphs that share only their terminals: the capped sum."""
    for level in range(c):
        for word in range(words):
            target[level * words + word] = glued_word(at(first, word), at(second, word), level, words)


@borrowing
def complement(source: Pointer, target: Pointer, c: int, fragile: int, k: int) -> None:
    """What the function lacks to `c`, with the failed terminals counted."""
    planes, words, first, failed = plane_count(c, fragile), word_count(k), int64(0), int64(0)
    while first < planes:
        end, failed = next_block(first, failed, c)
        for plane in range(first, end):
            for word in range(words):
                target[plane * words + word] = ~source[(first + end - 1 - plane) * words + word] & used_bits(
                    k
                )
        first = end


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
