import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import vitalcurves as vc
from support import hfd
from vitalcurves.curves.bayes.gibbs import ShapePrior, State, draw_alpha, sweep
from vitalcurves.curves.bayes.marchi import draw_level

PRIOR = ShapePrior(xi0=27, a=3, b=60, lambda0=1.5, kappa=0.5, psi0=1.5)


def test_geweke():
    """Alternating fresh data with one sweep must leave the prior as it is."""
    generator, state, kept = np.random.default_rng(0), State(27, 24, 1, np.zeros(0)), []
    squares = []
    for _ in range(16_000):
        delta, (half, noise) = state.alpha / np.hypot(1, state.alpha), generator.normal(size=(2, 4))
        ages = state.xi + np.sqrt(state.omega2) * (
            delta * abs(half) + np.sqrt(1 - delta**2) * noise
        )
        lower = ages // 5 * 5
        state = State(state.xi, state.omega2, state.alpha, ages)
        state = sweep(state, lower, lower + 5, PRIOR, generator)
        kept.append((state.xi, state.omega2, state.alpha))
        squares.append(((state.ages - state.xi) ** 2).sum() / state.omega2)
    xi, omega2, alpha = np.array(kept)[::40].T
    for draws, prior in [
        ((xi - PRIOR.xi0) / np.sqrt(PRIOR.kappa * omega2), stats.norm()),
        # A wrong update of ω² can keep its margin, but not its tie to the ages.
        (squares, stats.chi2(4)),
        (omega2, stats.invgamma(PRIOR.a, scale=PRIOR.b)),
        (alpha, stats.skewnorm(PRIOR.lambda0, scale=PRIOR.psi0)),
    ]:
        assert stats.kstest(draws, prior.cdf).pvalue > 0.01


@pytest.mark.parametrize("z", [[0.5, 1.2, 2.0], np.linspace(-1, 2, 300)])
def test_alpha_is_drawn_exactly(z):
    generator, grid = np.random.default_rng(1), np.linspace(-8, 8, 8001)
    logs = stats.norm.logcdf(np.outer(grid, z)).sum(axis=1)
    logs += stats.skewnorm.logpdf(grid, PRIOR.lambda0, scale=PRIOR.psi0)
    area = cumulative_trapezoid(np.exp(logs - logs.max()), initial=0)
    draws = [draw_alpha(np.array(z), PRIOR, -3.0, generator) for _ in range(1500)]
    assert stats.kstest(draws, lambda x: np.interp(x, grid, area / area[-1])).pvalue > 0.01


def test_the_level_step_has_its_posterior():
    shape, births, women = np.array([0.05, 0.1]), np.array([80, 150]), np.array([1000, 1000])
    generator, draws = np.random.default_rng(2), [1.4]
    for _ in range(20_000):
        draws.append(draw_level(draws[-1], shape, births, women, 1.4, generator))
    grid = np.linspace(1, 2, 2001)
    density = stats.gamma.pdf(grid, 196, scale=1 / 140)
    density *= stats.binom.pmf(births, women, grid[:, None] * shape).prod(axis=1)
    mean = np.average(grid, weights=density)
    assert np.mean(draws) == pytest.approx(mean, abs=0.003)
    assert np.var(draws) == pytest.approx(np.average((grid - mean) ** 2, weights=density), rel=0.08)


def test_1996_is_near_the_published_posterior():
    draws = vc.marchi(hfd("Japan", 1996, "12-55"), iterations=4000)
    published = {"xi": (26.794, 1.307), "omega2": (25.984, 4.797), "alpha": (0.755, 0.465)}
    for name, (mean, sd) in (published | {"R": (1.419, 0.00641)}).items():
        assert abs(draws[name].mean() - mean) < 2.8 * sd  # two SDs of a gap between two samples
