"""From the jobs and products of a shop's document to the jobs that are made."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from lineless_base import InputError, checks
from lineless_base.documents.reading import Document, KeyPath
from twin.domain import Job
from twin.domain.joins import joins_of
from twin.domain.precedence import LinkError
from twin.domain.products import JobMaker, Product, check_skip, describe, without_parts
from twin.files.job_documents import JOB_DEFAULTS
from twin.files.operation_documents import Routings
from twin.files.shop_schema import JobSchema, ShopSchema


def jobs_from(
    parsed: ShopSchema, routings: Routings, document: Document, key_path: KeyPath, lot_size: float | None
) -> list[Job]:
    """`lot_size` replaces the document's, and that of each job."""
    if not parsed.jobs:
        raise document.error((*key_path, "jobs"), "the shop has no jobs", ())
    if parsed.lot_size is not None:
        with document.at(*key_path, "lot_size", words=False):
            checks.positive(parsed.lot_size, "the lot_size")
    names = [f"J{number}" if job.name is None else job.name for number, job in enumerate(parsed.jobs, 1)]
    listed = dict.fromkeys(names)
    products = _products(parsed, routings, listed, document, (*key_path, "products"))
    try:
        maker = JobMaker(products)
    except LinkError as error:
        raise document.error((*key_path, "products", error.job), str(error), ()) from None
    jobs: list[Job] = []
    places: dict[str, KeyPath] = {}
    skipped_parts: list[str] = []
    for index, (name, entry) in enumerate(zip(names, parsed.jobs, strict=True)):
        at = (*key_path, "jobs", index)
        keys = {key: getattr(entry, key) for key in JOB_DEFAULTS}
        keys["lot_size"] = lot_size or (parsed.lot_size if entry.lot_size is None else entry.lot_size)
        with document.at(*at):
            product = _product_of(entry, products)
            skip = [*(product.skipped_by(entry.variant) if product else ()), *entry.skip]
        if product:
            keys["order"] = entry.order if "order" in entry.model_fields_set else product.order
            keys["description"] = entry.description or describe(entry.product or "", entry.variant)
        with _on_its_line(document, at):
            job = Job(name, product.operations if product else routings[at], **keys)
        with document.at(*at):
            made = maker.jobs(job, skip, entry.count, entry.variant, () if product else listed)
        jobs += made
        places |= dict.fromkeys((each.name for each in made), at)
        left_out = (part for each in job.operations if each.name in skip for part in each.needs) if skip else ()
        skipped_parts += (part for part in left_out if not product or part not in products)
    if len(places) == len(jobs):  # The shop refuses a name that appears twice.
        jobs = without_parts(jobs, skipped_parts)
        _check_joins(jobs, places, document)
    return jobs


def _products(
    parsed: ShopSchema, routings: Routings, jobs: Collection[str], document: Document, key_path: KeyPath
) -> dict[str, Product]:
    products, known = {}, dict.fromkeys([*parsed.products, *jobs])
    for name, entry in parsed.products.items():
        at = (*key_path, name)
        with _on_its_line(document, at, name):
            graph = Job(name, routings[at], order=entry.order)  # type: ignore[arg-type]
        for index, operation in enumerate(graph.operations):
            with document.at(*at, "operations", index):
                checks.each_of(operation.needs, known, "product under `needs`")
        variants = {variant: own.skip if own else [] for variant, own in entry.variants.items()}
        for variant, skip in variants.items():
            with document.at(*at, "variants", variant):
                check_skip(graph.operations, skip)
        with document.at(*at):
            products[name] = Product(graph.operations, graph.order, variants)
    return products


def _product_of(entry: JobSchema, products: Mapping[str, Product]) -> Product | None:
    if entry.product is None:
        if entry.variant is not None:
            raise InputError("a 'variant' needs its 'product'")
        return None
    if entry.operations is not None:
        raise InputError("give either a 'product' or 'operations', but not both")
    if not products:
        raise InputError(f"unknown product {entry.product!r}; the shop has no `products`")
    checks.one_of(entry.product, products, "product")
    return products[entry.product]


def _check_joins(jobs: list[Job], places: Mapping[str, KeyPath], document: Document) -> None:
    try:
        joins_of(jobs)
    except LinkError as error:
        at = places[error.job]
        has_own_steps = not document.part(at).get("skip")
        step = ("operations", error.step - 1) if error.step and has_own_steps else ()
        raise document.error((*at, *step), str(error), ()) from None


@contextmanager
def _on_its_line(document: Document, at: KeyPath, product: str | None = None) -> Iterator[None]:
    """A product is checked as a job of its name, but is not called one."""
    try:
        yield
    except InputError as error:
        step = ("operations", error.step - 1) if isinstance(error, LinkError) and error.step else ()
        message = str(error) if product is None else str(error).replace(f"job {product}", f"product {product}", 1)
        raise document.error((*at, *step), message, ()) from None
