"""The settings and tables of a siting case. Load, money and emissions are in the case's units."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..files.fields import CaseSettings, Count, Fraction, MoneyUnit, PositiveCount, Row

MOST_DEMANDS = 100_000
MOST_SITES = 2_000
MOST_PAIRS = 2_000_000
ASSUMED_SOLAR_YIELD = 0.15

Amount = Annotated[float, Field(ge=0, le=1e12)]


class Place(Row):
    latitude: float | None = Field(None, ge=-90, le=90, description="Its latitude, degrees N.")
    longitude: float | None = Field(None, ge=-180, le=180, description="Its longitude, degrees E.")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class Site(Place):
    key_columns = ("site",)

    site: str = Field(description="The name of a place where a plant could be built.")
    capacity: Amount = Field(description="The most load that it can serve, load units.")
    fixed_cost: Amount = Field(description="The cost of opening it, money.")
    emissions: Amount = Field(description="The emissions of opening it, emission units.")


class Demand(Place):
    key_columns = ("demand",)

    demand: str = Field(description="The name of a demand point.")
    load: Amount = Field(
        description="Its load, served whole by one site or not at all, load units."
    )


class Link(Row):
    key_columns = ("demand", "site")

    demand: str = Field(description="The demand point's name.")
    site: str = Field(description="The name of a site that can be linked to it.")
    distance_km: Amount = Field(description="The link's length, km.")
    line_cost: Amount | None = Field(
        None, description="Its cost, by default its length x the case's line_cost_per_km, money."
    )
    disruption_per_km: Amount | None = Field(
        None, description="Its rate of disruption, by default the case's, per km."
    )
    max_distance_km: Amount | None = Field(
        None, description="A limit on its length that replaces the case's, km."
    )


class SitingSettings(CaseSettings):
    money_unit: MoneyUnit = "money units"
    objective: Literal["front", "cost", "served_load", "disruption", "emissions", "lp_metric"] = (
        Field("front", description="cost, served_load, disruption, emissions, lp_metric or front.")
    )
    max_sites: Count | None = Field(None, description="The most sites that may be open.")
    budget: Amount | None = Field(None, description="The most that open sites may cost, money.")
    max_distance_km: Amount | None = Field(None, description="The longest link allowed, km.")
    max_unserved: Amount | None = Field(
        None, description="The most load that may go unserved, by default 0, load units."
    )
    line_cost_per_km: Amount | None = Field(
        None, description="The cost of links that have none of their own, money per km."
    )
    disruption_per_km: Amount | None = Field(
        None, description="The disruption rate of links that have none of their own, per km."
    )
    solar_yield: Fraction | None = Field(
        None,
        gt=0,
        description="The mean solar output that the capacities stand for; by default that of "
        f"states.csv, else an assumed {ASSUMED_SOLAR_YIELD}, per unit.",
    )
    encoding: Literal["site_per_demand", "permutation"] = Field(
        "site_per_demand", description="How heuristics see a plan: site_per_demand or permutation."
    )
    ideal_time_limit_s: float = Field(
        300.0, gt=0, description="The time allowed for proving lp_metric's ideal point, s."
    )
    demands: PositiveCount | None = Field(
        None, le=MOST_DEMANDS, description="For a case with no tables: demand points to draw."
    )
    sites: PositiveCount | None = Field(
        None, le=MOST_SITES, description="For a case with no tables: sites to draw."
    )
    seed: Count | None = Field(None, description="The seed of that draw, by default 0.")
