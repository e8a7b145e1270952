"""Sites, demands and links from a case's tables."""

from typing import Any

import numpy as np

from ...arrays import Floats, floats
from ...files.reader import CaseReader
from ...files.tables import Table
from ..schema import MOST_DEMANDS, MOST_PAIRS, MOST_SITES, Demand, Link, Site, SitingSettings
from .geography import Demands, Links, Sites, all_pairs, great_circle_km

RATES = {"line_cost": "line_cost_per_km", "disruption_per_km": "disruption_per_km"}  # Column: key.


def read_tables(reader: CaseReader, settings: SitingSettings) -> tuple[Sites, Demands, Links]:
    site_rows, demand_rows = reader.table("sites", Site), reader.table("demands", Demand)
    site_names, demand_names = site_rows.names("site"), demand_rows.names("demand")
    check_size(reader, len(demand_rows), len(site_rows))
    link_rows = reader.table("links", Link, optional=True)
    pairs: dict[tuple[int, int], Link] = {}
    for row in link_rows:
        demand, site = (
            demand_names.find(link_rows, row, "demand"),
            site_names.find(link_rows, row, "site"),
        )
        if demand is None or site is None:
            continue
        if (first := pairs.setdefault((demand, site), row)) is not row:
            link_rows.fault(row, None, f"this link is already on line {first.line}. Keep one")
    if reader.has("links"):
        _check_rates(reader, link_rows, settings)
    elif link_rows.rows:
        link_rows.fault(None, None, "links come from coordinates here. To set one, give the table")
    else:
        _check_coordinates(reader, [site_rows, demand_rows], settings)
    reader.raise_faults()
    columns = (_column(site_rows, name) for name in ("capacity", "fixed_cost", "emissions"))
    capacity, fixed_cost, emissions = columns
    names = tuple(row.site for row in site_rows)
    sites = Sites(names, capacity, fixed_cost, emissions, _positions(site_rows))
    names = tuple(row.demand for row in demand_rows)
    demands = Demands(names, _column(demand_rows, "load"), _positions(demand_rows))
    return sites, demands, _links(pairs, sites, demands, settings)


def check_size(reader: CaseReader, demands: int, sites: int) -> None:
    if demands > MOST_DEMANDS or sites > MOST_SITES or demands * sites > MOST_PAIRS:
        reader.fault(
            "demands",
            f"{demands:,} demands and {sites:,} sites are too many. The limits are "
            f"{MOST_DEMANDS:,}, {MOST_SITES:,}, and {MOST_PAIRS:,} for their product",
        )


def _check_rates(reader: CaseReader, links: Table[Link], settings: SitingSettings) -> None:
    for column, key in RATES.items():
        lacking = [row for row in links if getattr(row, column) is None]
        if getattr(settings, key) is not None:
            if links.complete and not lacking:
                reader.fault(key, f"every link has its own {column}, so this acts on nothing")
        elif lacking and column not in links.columns:
            links.fault(None, None, f"add the column '{column}', or set {key} for the whole case")
        else:
            for row in lacking:
                links.fault(row, column, f"a value is needed here, unless the case sets {key}")


def _check_coordinates(
    reader: CaseReader, tables: list[Table[Any]], settings: SitingSettings
) -> None:
    for table in tables:
        if table.rows and "latitude" not in table.columns:
            table.fault(None, None, "add the columns latitude and longitude, or a table of links")
            continue
        for row in table:
            if row.latitude is None:
                table.fault(row, "latitude", "a position is needed, as there is no table of links")
    if any("latitude" in table.columns for table in tables):
        for key in RATES.values():
            if getattr(settings, key) is None:
                reader.fault(key, "links come from coordinates, so this rate is needed. Add it")


def _column(table: Table[Any], name: str) -> Floats:
    return floats([getattr(row, name) for row in table])


def _positions(table: Table[Any]) -> Floats | None:
    if any(row.latitude is None for row in table):
        return None
    return floats([(row.latitude, row.longitude) for row in table])


def _links(
    pairs: dict[tuple[int, int], Link], sites: Sites, demands: Demands, settings: SitingSettings
) -> Links:
    cost_per_km, rate_per_km = settings.line_cost_per_km or 0.0, settings.disruption_per_km or 0.0
    if not pairs and sites.position is not None and demands.position is not None:
        distance_km = great_circle_km(demands.position, sites.position)
        return all_pairs(distance_km, distance_km * cost_per_km, distance_km * rate_per_km)
    shape = len(demands.names), len(sites.names)
    zeros = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    links = Links(np.zeros(shape, np.bool_), *zeros, np.full(shape, np.nan))
    for pair, row in pairs.items():
        rate = rate_per_km if row.disruption_per_km is None else row.disruption_per_km
        links.exists[pair] = True
        links.distance_km[pair] = row.distance_km
        links.line_cost[pair] = (
            row.distance_km * cost_per_km if row.line_cost is None else row.line_cost
        )
        links.disruption[pair] = row.distance_km * rate
        if row.max_distance_km is not None:
            links.own_limit_km[pair] = row.max_distance_km
    return links
