"""Sheet 15's answers, found in another way. ``k`` holds the variables of the solved master."""

import numpy as np
from pytest import approx
from scipy import stats

import betabook as bb


def check(k):
    for problem in (timber_beam, barrier, sports_hall, school, pane, canopy):
        problem(k)


def exact_cov(*covs):
    """The CoV of a product of independent factors, with no first-order approximation."""
    return np.sqrt(np.prod(1 + np.square(covs)) - 1)


def timber_beam(k):
    assert k.mean_weight == approx(4.4e-6 * 200 * k.beam_depth)
    assert k.cov_weight == approx(exact_cov(0.10, 0.02, 0.01), rel=1e-3)
    weight = bb.Normal(k.mean_weight, cov=k.cov_weight)
    assert k.light_weight == approx(weight.ppf(0.05), rel=1e-4)


def barrier(k):
    """Sum over the number of impacts."""
    impact, counts = stats.expon(scale=k.mean_impact), np.arange(200)

    def pf(resistance):
        return stats.poisson.pmf(counts, 60) @ (1 - impact.cdf(resistance) ** counts)

    assert (k.one_breaks, k.pf_barrier) == approx((impact.sf(k.barrier), pf(k.barrier)))
    assert pf(k.barrier_needed) == approx(stats.norm.sf(3.1))


def sports_hall(k):
    """Add the weights of 1,000 layers, whose density grows from 1.7 towards 5 kN/m³."""
    depths = (np.arange(1000) + 0.5) * k.snow_depth / 1000
    densities = 5 / (1 + (5 / 1.7 - 1) * np.exp(-depths / 0.85))
    assert k.ground_load == approx(densities.mean() * k.snow_depth)

    winter = bb.Gumbel(k.mean_ground, sd=0.45)
    assert 1 / k.return_period == approx(1 - winter.cdf(k.ground_load), rel=1e-3)
    largest = winter.maximum_of(30)
    roof = largest.mean * (0.4 + 0.6 / np.exp(0.3))
    assert (k.roof_warm, k.roof_insulated) == approx((0.8 * roof, roof), rel=1e-4)
    assert k.cov_roof == approx(exact_cov(largest.sd / largest.mean, 0.15), rel=0.015)


def school(k):
    """The largest of a Poisson number of shifted exponential loads is a Gumbel variable."""

    def largest(mu, sigma, count):
        return stats.gumbel_r(stats.expon.isf(1 / count, mu - sigma, sigma), sigma)

    patches = k.school_area / 20
    assert k.sd_sustained == approx(np.hypot(0.15, 0.4 / np.sqrt(patches / 2)))
    in_occupancy, in_life = (largest(k.mean_event, k.mean_event, count) for count in (20, 100))
    assert k.mean_school == approx(0.6 + in_life.mean(), rel=1e-3)
    assert k.mean_school > largest(0.6, k.sd_sustained, 5).mean() + in_occupancy.mean()
    assert k.sd_school == approx(np.hypot(k.sd_sustained, in_life.std()), rel=1e-3)


def pane(k):
    """Square the speeds on a grid of their fractiles."""
    speed = bb.Gumbel(0.67 * k.mean_gust, cov=0.13)
    speed_ratio = 0.03**-0.07 * np.log(k.pane_height) / np.log(10 / 0.03)
    per_speed_squared = 1.2 * (1 + 6.4 / np.log(k.pane_height)) * speed_ratio**2 * 1.25 / 2000
    assert k.speed_k == approx(speed.ppf(0.98), rel=1e-4)
    assert k.pressure_k == approx(per_speed_squared * speed.ppf(0.98) ** 2, rel=1e-3)

    squares = speed.maximum_of(50).ppf((np.arange(5000) + 0.5) / 5000) ** 2
    assert k.mean_pressure == approx(0.8 * per_speed_squared * squares.mean(), rel=1e-3)
    # The lesson's two first-order rules give a CoV that is 3% to 4% too low.
    exact = exact_cov(squares.std() / squares.mean(), 0.15, 0.12, 0.20)
    assert k.cov_pressure == approx(exact, rel=0.05)


def canopy(k):
    def beta(anchors, shape, cov_shape):
        cov = np.linalg.norm([0.18, 0.15, 0.12, cov_shape])
        variables = {
            "R": bb.Lognormal(anchors, cov=0.12),
            "w": bb.Lognormal(shape * 2.5 * 0.4 * 0.55, cov=cov),
        }
        return bb.form(bb.Problem(lambda R, w: R - w, variables)).beta

    assert k.beta_present == approx(beta(k.mean_anchors, 1.6, 0.30), rel=1e-4)
    assert k.beta_stronger == approx(beta(1.15 * k.mean_anchors, 1.6, 0.30), rel=1e-4)
    assert k.beta_tunnel == approx(beta(k.mean_anchors, 1.6, 0.10), rel=1e-4)
    assert beta(k.mean_anchors, k.largest_shape, 0.10) == approx(3.8, rel=1e-4)
    assert k.beta_present < k.beta_stronger < 3.8 < k.beta_tunnel
    assert k.largest_shape < 1.6 * (1 + 0.30)
    assert 0.30**2 / k.cov2_uplift > 0.5
    assert 0.18**2 / k.cov2_uplift == approx(0.2, abs=0.01)
