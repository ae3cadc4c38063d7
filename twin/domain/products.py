"""Products: one graph of operations that many jobs share. A variant leaves out steps, and a part is a product too."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from immutabledict import immutabledict

from lineless_base import InputError, checks, limits, located, warn
from twin.domain.jobs import Job, Operation, Order
from twin.domain.precedence import LinkError, circle_words, cycle_in, in_order

T = TypeVar("T")

_MOST_COMPARED = 200  # variants of parts that are searched for a slip


@dataclass(frozen=True)
class Product:
    """What several jobs have in common. `product_jobs` makes those jobs.

    Args:
        operations: Its operations. Their `needs` may name other products, which are then made for each job.
        order: "fixed" if they are done as listed, or "free" for any order that their `after` allows.
        variants: The names of the operations that each variant leaves out, by the variant's name.
    """

    operations: Sequence[Operation]
    order: Order = "fixed"
    variants: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "operations", tuple(self.operations))
        variants = {checks.named(name, "a variant's name"): _names(skip) for name, skip in self.variants.items()}
        object.__setattr__(self, "variants", immutabledict(variants))
        for name, skip in variants.items():
            with located(f"variant {name}"):
                check_skip(self.operations, skip)

    def skipped_by(self, variant: str | None) -> Sequence[str]:
        """The names of the operations that a variant leaves out.

        Args:
            variant: Its name, or None for the product with all its operations.
        """
        if variant is None:
            return ()
        if not self.variants:
            raise InputError(f"unknown variant {variant!r}; the product has no `variants`")
        checks.one_of(variant, self.variants, "variant")
        return self.variants[variant]


def product_jobs(
    products: Mapping[str, Product],
    product: str,
    name: str,
    *,
    variant: str | None = None,
    skip: Sequence[str] = (),
    count: int = 1,
    release: float = 0.0,
    due: float | None = None,
    weight: float = 1.0,
    quantity: float = 1.0,
    lot_size: float | None = None,
) -> list[Job]:
    """The jobs that make a product, with a job for each of its parts.

    The part "frame" of the job B1 is called B1/frame. It has the release, the quantity and the lot size of B1, and its
    variant too if it has one of that name.

    Args:
        products: The product and all that it needs, by their names.
        product: The name of the one to make.
        name: The name of its job.
        variant: The name of one of its variants. With None, it has all its operations.
        skip: The names of more operations to leave out.
        count: The number of like jobs. Several are called NAME-1, NAME-2, ...
        release: The earliest time at which each may leave the load station, in the shop's unit of time.
        due: When each should be complete, in the shop's unit of time.
        weight: The priority of each.
        quantity: The number of pieces in each.
        lot_size: The most pieces that an AMR carries at once.

    Returns:
        The jobs, each followed by its parts.

    Raises:
        InputError: A name is unknown, the products need each other in a cycle, or the jobs would be too many.
    """
    checks.one_of(product, products, "product")
    own, maker = products[product], JobMaker(products)
    description = describe(product, variant)
    job = Job(name, own.operations, release, due, weight, quantity, lot_size, None, description, own.order)
    return maker.jobs(job, [*own.skipped_by(variant), *_names(skip)], count, variant)


def describe(product: str, variant: str | None) -> str:
    return product if variant is None else f"{product}, {variant}"


def check_skip(operations: Sequence[Operation], skip: Collection[str]) -> None:
    known = dict.fromkeys(each.name for each in operations if each.name is not None)
    checks.each_of(skip, known, "operation under `skip`")
    if skip and all(each.name in skip for each in operations):
        raise InputError("`skip` leaves no operation")


def without_steps(job: Job, skip: Collection[str]) -> Job:
    if not skip:
        return job
    skipped = dict.fromkeys(skip)
    check_skip(job.operations, skipped)
    by_step = {each.name or step: each for step, each in enumerate(job.operations)}
    after = passed_on({key: each.after for key, each in by_step.items()}, skipped)
    kept = [replace(each, after=list(map(str, after[key]))) for key, each in by_step.items() if key not in skipped]
    return replace(job, operations=kept)


def passed_on(before: Mapping[T, Sequence[T]], skipped: Collection[T]) -> dict[T, list[T]]:
    """What came after a skipped operation comes after those that it came after. `before` has no cycle."""
    result, links = dict[T, list[T]](), 0
    for node in in_order(before):
        after = [each for earlier in before[node] for each in (result[earlier] if earlier in skipped else [earlier])]
        links += len(after)
        limits.at_most(links, limits.MOST_CELLS, "links between operations")
        result[node] = list(dict.fromkeys(after))
    return result


class JobMaker:
    """Makes the jobs of one shop, and stops before they outgrow the limits."""

    def __init__(self, products: Mapping[str, Product]) -> None:
        self._products = {name: Job(name, own.operations, order=own.order) for name, own in products.items()}
        self._variants = {name: own.variants for name, own in products.items()}
        self._operations = self._options = 0
        self._owners = Counter(variant for own in products.values() for variant in own.variants)
        self._compared: set[tuple[str, str]] = set()
        needs = {name: [part for part in job.parts if part in products] for name, job in self._products.items()}
        cycle = cycle_in(needs)
        if cycle:
            raise LinkError(f"the products form a cycle: {circle_words(cycle, 'needs')}", cycle[0])

    def jobs(
        self, job: Job, skip: Collection[str], count: int, variant: str | None, listed: Collection[str] = ()
    ) -> list[Job]:
        """So many like jobs, each followed by its parts. A name in its `needs` that is `listed` means that job."""
        if checks.whole(count, "the count", 1, limits.MOST_OPERATIONS) == 1:
            return self._with_parts(job, skip, variant, listed, 0)
        copies = (replace(job, name=f"{job.name}-{number}") for number in range(1, count + 1))
        return [made for copy in copies for made in self._with_parts(copy, skip, variant, listed, 0)]

    def _with_parts(
        self, whole: Job, skip: Collection[str], variant: str | None, listed: Collection[str], depth: int
    ) -> list[Job]:
        limits.at_most(depth, limits.DEEPEST, "levels of parts")
        job = without_steps(whole, skip)
        self._operations += len(job.operations)
        self._options += sum(len(each.options) for each in job.operations)
        limits.at_most(self._operations, limits.MOST_OPERATIONS, "operations, with all like jobs and their parts,")
        limits.at_most(self._options, limits.MOST_CELLS, "machine options")
        uses = Counter(part for part in job.parts if part in self._products and part not in listed)
        if not uses:
            return [job]
        operations, parts, seen = [], [], Counter[str]()
        for operation in job.operations:
            names = {}
            for product in (each for each in operation.needs if each in uses):
                seen[product] += 1
                names[product] = f"{job.name}/{product}" + (f"-{seen[product]}" if uses[product] > 1 else "")
                parts += self._part(product, names[product], job, variant, depth + 1)
            needs = [names.get(each, each) for each in operation.needs]
            operations.append(replace(operation, needs=needs) if names else operation)
        return [replace(job, operations=operations), *parts]

    def _part(self, product: str, name: str, job: Job, variant: str | None, depth: int) -> list[Job]:
        variants = self._variants[product]
        if variant is not None and variant not in variants:
            self._warn_of_slip(product, variant)
        description = describe(product, variant if variant in variants else None)
        part = replace(self._products[product], name=name, description=description, release=job.release)
        part = replace(part, quantity=job.quantity, lot_size=job.lot_size)
        return self._with_parts(part, variants.get(variant or "", ()), variant, (), depth)

    def _warn_of_slip(self, product: str, variant: str) -> None:
        """A part whose variant is misspelt would be made with all its operations."""
        if (product, variant) in self._compared or len(self._compared) >= _MOST_COMPARED:
            return
        self._compared.add((product, variant))
        if near := checks.nearest(variant, (each for each in self._variants[product] if self._owners[each] == 1)):
            warn(f"the part {product} has the variant {near!r:.60} but not {variant!r:.60}, so it skips nothing there")


def without_parts(jobs: Sequence[Job], skipped: Collection[str]) -> list[Job]:
    """Without the jobs that only skipped steps would have needed, and without the parts of those."""
    by_name, needed = {job.name: job for job in jobs}, Counter(part for job in jobs for part in job.parts)
    dropped, todo = set(), list(skipped)
    while todo:
        name = todo.pop()
        if name in by_name and name not in dropped and not needed[name]:
            dropped.add(name)
            needed.subtract(by_name[name].parts)
            todo += by_name[name].parts
    return [job for job in jobs if job.name not in dropped]


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
