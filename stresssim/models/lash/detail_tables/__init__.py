"""The detail tables: `shock` has what a shock or a path does, and `over_time` the history."""

from stresssim.models.lash.detail_tables.shock import BREAKDOWNS, DETAIL_TABLES, build_details

__all__ = ["BREAKDOWNS", "DETAIL_TABLES", "build_details"]
