"""The prices of a scenario's links, kept exact on one scale as new ones come."""

from dataclasses import replace

import numpy as np

from twdp.costs import MAX_TOTAL, Decimals, common_scale, split_decimal
from twdp.errors import InputError
from twdp.instance import Instance
from twdp.problem import Design
from twdp.what_if.links import Links
from twdp.wording import quoted


class Prices:
    """`links.price` is changed in place, and is in units of `10**-decimals`, which only get finer."""

    def __init__(self, instance: Instance, original: Links) -> None:
        self.links = original._replace(price=original.price.copy())
        self.decimals = self._first_decimals = instance.decimals
        self._original = original.price
        self._total = int(np.abs(instance.prices).sum())
        """Bounds the cost of any design, in these units, under any mix of the old prices and the new."""
        self._finer: dict[int, int] = {}
        """The decimal places of the new prices that have more than the instance."""

    @property
    def count(self) -> int:
        """How many prices differ from the instance's."""
        return int(np.count_nonzero(self.links.price != self._original * self._factor(self._first_decimals)))

    def set(self, link: int, cost: object) -> None:
        """The noise of floating-point arithmetic is rounded away, as it is in a file."""
        try:
            digits, places = split_decimal(cost)
        except ValueError as error:
            raise InputError(f"the cost {quoted(cost)} {error}") from None
        buyable = int(self.links.copies[link] - self.links.built[link])
        if not buyable:
            return
        if places:
            # Beside the sum of all costs, a price is rounded as far as that sum needs.
            costs = Decimals(np.array([digits, self._total // 10**self.decimals + 1]), np.array([places, 0]))
            units, places, _ = common_scale(costs)
            digits = int(units[0])
            while places and digits % 10 == 0:
                digits, places = digits // 10, places - 1
        decimals = max(places, self.decimals)
        factor, price = 10 ** (decimals - self.decimals), digits * 10 ** (decimals - places)
        old, now = (
            abs(int(self._original[link])) * self._factor(self._first_decimals),
            abs(int(self.links.price[link])),
        )
        total = (self._total - buyable * max(old, now)) * factor + buyable * max(old * factor, abs(price))
        if max(total, self._total * factor, 10 ** (decimals - self._first_decimals)) >= MAX_TOTAL:
            raise InputError(
                f"with the cost {quoted(cost)}, the sum of all costs overflows; round or rescale it"
            )
        if factor > 1:
            self.links.price[:] *= factor
        self.links.price[link], self.decimals, self._total = price, decimals, total
        self._finer.pop(link, None)
        if places > self._first_decimals:
            self._finer[link] = places

    def reset(self, link: int) -> None:
        old, now = int(self._original[link]) * self._factor(self._first_decimals), int(self.links.price[link])
        self._total -= int(self.links.copies[link] - self.links.built[link]) * max(abs(now) - abs(old), 0)
        self.links.price[link] = old
        self._finer.pop(link, None)

    def simplified(self, units: int) -> tuple[int, int]:
        """A sum of prices on the coarsest scale that now holds them all, and the decimals of that scale."""
        decimals = max(self._finer.values(), default=self._first_decimals)
        return units // self._factor(decimals), decimals

    def applied_to(self, instance: Instance, allowed: Design) -> Instance:
        """The instance at these prices, on that scale. Only `allowed` edges still exist."""
        decimals = self.simplified(0)[1]
        units = np.repeat(self.links.price // self._factor(decimals), self.links.copies) * ~instance.existing
        return replace(instance, units=units, decimals=decimals, existing=instance.existing & allowed)

    def _factor(self, decimals: int) -> int:
        return 10 ** (self.decimals - decimals)
