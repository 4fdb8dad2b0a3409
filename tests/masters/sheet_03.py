"""Sheet 3's answers, found in another way. ``k`` holds the variables of the solved master."""

from pytest import approx

import betabook as bb


def check(k):
    hanger = bb.Problem(
        lambda R, G, Q: R - G - Q,
        {
            "R": bb.Normal(k.mean_R, sd=k.sd_R),
            "G": bb.Normal(k.mean_G, sd=k.sd_G),
            "Q": bb.Normal(k.mean_Q, sd=k.sd_Q),
        },
    )
    found = bb.form(hanger)
    assert (k.beta_hanger, k.pf_hanger) == approx((found.beta, found.pf), rel=1e-4)
