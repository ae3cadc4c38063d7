"""Counts of jobs. Where there are joins, only final products count as finished, and parts are named apart."""

from collections.abc import Mapping

from lineless_base import counted
from twin.domain import Run, Shop


def product_word(shop: Shop) -> str:
    return "product" if shop.joins else "job"


def job_counts(shop: Shop) -> str:
    """Such as "6 jobs", or "2 products, 4 parts"."""
    products = counted(len(shop.products), product_word(shop))
    return f"{products}, {counted(len(shop.joins), 'part')}" if shop.joins else products


def of_products(shop: Shop, times: Mapping[str, float]) -> dict[str, float]:
    """Times by job, without those of parts."""
    return {job: time for job, time in times.items() if job not in shop.joins}


def complete_count(run: Run) -> str:
    """Such as "2 of 6 jobs"."""
    done = of_products(run.shop, run.kpis.completions)
    return f"{len(done)} of {counted(len(run.shop.products), product_word(run.shop))}"
