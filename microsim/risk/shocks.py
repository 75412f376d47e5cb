"""A run's economic shocks and its trend in mortality.

Each source has a stream of its own, read year by year. So a run's draws depend neither on the other
sources, nor on the number of years, nor on the rest of the scenario: reforms share them.
"""

import zlib

import numpy as np
from scipy.special import ndtri

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.correlations import SHOCKED
from microsim.vocabulary import Floats


def uniforms(scenario: Assumptions, run: int, source: str, count: int) -> Floats:
    """The first draws of a source, strictly between 0 and 1, the same with any NumPy."""
    words = (*divmod(scenario.replication, 2**32), run, zlib.crc32(source.encode()))
    bits = np.random.PCG64(np.random.SeedSequence(scenario.seed, spawn_key=words)).random_raw(count)
    return np.asarray(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)


def economic_shocks(scenario: Assumptions, run: int) -> Floats:
    """By year and series: sd × z, where z is a stationary Gaussian AR(1) of variance 1."""
    risk = scenario.risk
    normals = ndtri([uniforms(scenario, run, name, scenario.years) for name in SHOCKED]).T
    z = normals @ _root(risk.news_covariance)
    z[0] = normals[0] @ _root(risk.shock_correlations)
    persistences = risk.persistences
    for year in range(1, scenario.years):
        z[year] += persistences * z[year - 1]
    return np.asarray(z * [[each.sd.at(year) for each in risk.shocks] for year in scenario.horizon])


def hazard_multiples(scenario: Assumptions, run: int) -> Floats:
    """Lee and Carter's exp(b(age) × k(year)), by year and age. k is a random walk with drift."""
    trend, normals = scenario.risk.mortality, ndtri(uniforms(scenario, run, "k", scenario.years))
    sd, drift = (np.array([*map(key.at, scenario.horizon)]) for key in (trend.sd, trend.drift))
    return np.asarray(np.exp(np.outer((drift + sd * normals).cumsum(), trend.by_age)))


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which a correlation of 1 has too."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)
