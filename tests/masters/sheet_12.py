"""Sheet 12's answers, found in another way. ``k`` holds the variables of the solved master."""

from itertools import combinations_with_replacement

import numpy as np
from pytest import approx
from scipy import optimize, stats
from scipy.spatial.distance import cdist


def nearest_point_of_plane(points, results):
    """The design point of the plane through these analyses."""
    constant, *slopes = np.linalg.solve(np.column_stack([np.ones(len(points)), points]), results)
    return np.linalg.lstsq([slopes], [-constant], rcond=None)[0]


def check(k):
    check_tunnel(k)
    check_pane(k)
    check_wall(k)
    check_girder(k)
    check_arch(k)
    check_dam(k)


def check_tunnel(k):
    # A term is a product of two factors. Factor 0 is the constant 1.
    terms = list(combinations_with_replacement(range(k.variables_tunnel + 1), 2))
    assert k.hours_full == 4 * len(terms) > 168
    assert k.hours_quadratic == 4 * sum(i in (0, j) for i, j in terms)
    hours_plane = 4 * sum(i == 0 for i, _ in terms)
    assert k.planes * hours_plane + 4 <= 168 < (k.planes + 1) * hours_plane + 4


def check_pane(k):
    steps = np.linspace(0.01, 2, 20_000)
    errors = 0.1 / steps + steps * k.curvature_pane / 2
    assert k.error_small == approx(errors[0])
    assert k.error_small > k.slope_pane
    assert k.best_step == approx(steps[errors.argmin()], rel=1e-3)
    assert k.relative_error == approx(errors.min() / k.slope_pane, rel=1e-4)


def check_wall(k):
    means, sds = np.array([32, 20, 3.0]), np.array([2, 5, 0.4])
    inputs = np.array([[32, 20, 3.0], [28, 20, 3.0], [32, 30, 3.0], [32, 20, 3.6]])
    margins = 65 - np.array([k.deflection_wall, 56, 49, 47])
    point = nearest_point_of_plane((inputs - means) / sds, margins)
    assert k.beta_wall == approx(np.linalg.norm(point))
    assert [k.next_angle, k.next_load, k.next_water] == approx(means + sds * point)


def check_girder(k):
    def terms(u):
        return np.array([1, u[0], u[1], u[0] ** 2, u[1] ** 2, u[0] * u[1]])

    points = 2.5 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [-1, 1]])
    results = [k.g_centre, 82, 34, 29, 85, k.g_corner]
    matrix = np.array([terms(u) for u in points])
    without = np.linalg.solve(matrix[:5, :5], results[:5])
    assert k.predicted_corner == approx(matrix[5, :5] @ without)
    assert k.predicted_corner > 0 > k.g_corner
    full = np.linalg.solve(matrix, results)
    assert k.d_12 == approx(full[5])

    close = points[5] + 1e-5 * np.array([[0, 0], [1, 0], [0, 1]])
    values = np.array([terms(u) @ full for u in close])
    assert [k.slope_1, k.slope_2] == approx((values[1:] - values[0]) / 1e-5, rel=1e-4)
    point = nearest_point_of_plane(close, values)
    assert k.beta_girder == approx(np.linalg.norm(point), rel=1e-4)
    on_surface = {"type": "eq", "fun": lambda u: terms(u) @ full}
    converged = optimize.minimize(np.linalg.norm, points[5], constraints=on_surface)
    assert k.beta_girder == approx(converged.fun, abs=0.03)


def check_arch(k):
    # The conditional normal distribution, from the inverse of the joint covariance matrix.
    found = [((-3, 3), k.g_hat_A, k.sigma_A, k.U_A), ((0, 3), k.g_hat_B, k.sigma_B, k.U_B)]
    for candidate, g_hat, sigma, U in found:
        points = [candidate, (0, 0), (-3, 2)]
        own, *others = np.linalg.inv(np.exp(-cdist(points, points, "sqeuclidean") / 18))[0]
        mean = -np.dot(others, [k.g_arch_1, k.g_arch_2]) / own
        assert (g_hat, sigma, U) == approx((mean, own**-0.5, abs(mean) * own**0.5))
    assert min(k.U_A, 2) > k.U_B
    assert 0 < -k.g_hat_A < k.g_hat_B
    assert k.p_wrong == approx(stats.norm.cdf(0, k.g_hat_B, k.sigma_B))


def check_dam(k):
    points = [[-3.6, 2.7], [-2.6, 2.7], [-3.6, 3.7]]
    beta = np.linalg.norm(nearest_point_of_plane(points, [k.g_test, 0.01, -0.34]))
    assert (k.beta_claimed, k.beta_dam) == approx((4.5, beta))
    assert beta < 3.8
    assert k.ratio_dam == approx(stats.norm.sf(beta) / stats.norm.sf(4.5))
    assert 400 * stats.norm.sf(beta) < 0.2
