"""Our sampler against PyMC's NUTS on the same model, and the study's Gibbs sampler.

Needs the benchmark extra: pip install ".[benchmark]"
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import xlogy

import vitalcurves as vc
from measure import command, data_folder, timed
from vitalcurves.curves.bayes import model
from vitalcurves.curves.bayes.centred import MAX_SKEWNESS, to_centred
from vitalcurves.curves.families.skewed import SKEW_NORMAL
from vitalcurves.inference.chain_diagnostics import rhat_and_ess

NAMES = ["R", "mu", "omega", "alpha"]


def class_means(theta, ages):
    skewness = MAX_SKEWNESS * pt.tanh(theta[:, 3]) / (2 - np.pi / 2)
    ratio = pt.sign(skewness) * pt.abs(skewness) ** (1 / 3)
    mean = ratio / pt.sqrt(1 + ratio**2)
    delta = np.sqrt(np.pi / 2) * mean
    omega = pt.exp(theta[:, 2]) / pt.sqrt(1 - mean**2)
    params = pt.exp(theta[:, 0]), theta[:, 1] - omega * mean, omega, delta / pt.sqrt(1 - delta**2)
    level, mu, omega, alpha = (
        pm.Deterministic(name, value)[:, None, None]
        for name, value in zip(NAMES, params, strict=True)
    )
    z = (ages.middle[:, None] + np.array([-0.5, 0.5]) / np.sqrt(3) - mu) / omega
    density = pt.exp(-z * z / 2) * pt.erfc(-alpha * z / np.sqrt(2)) / omega / np.sqrt(2 * np.pi)
    return (level * density).mean(axis=2)


def by_nuts(series):
    years = model.year_likelihoods(SKEW_NORMAL, series)
    phi, degrees, least = np.array([(y.dispersion, y.degrees, y.least_deviance) for y in years]).T
    births, women = (np.array([getattr(one, n) for one in series]) for n in ("births", "exposure"))
    start = to_centred(np.array([fit.values for fit in vc.fit(series, "skew-normal", "ml")]))
    with pm.Model():
        theta = pm.Flat("theta", shape=start.shape, initval=start)
        expected = class_means(theta, series[0].ages) * women
        saturated = (xlogy(births, births) - births).sum(axis=1)
        deviance = 2 * (saturated + (expected - births * pt.log(expected)).sum(axis=1))
        excess = pt.maximum(deviance - least, 0) / phi
        pm.Potential("data", (-(degrees + 4) / 2 * pt.log1p(excess / degrees)).sum())
        pm.Potential(
            "first", pm.logp(pm.Normal.dist(model.FIRST_MEAN, model.FIRST_SD), theta[0]).sum()
        )
        steps = pm.StudentT.dist(model.STEP_DEGREES, sigma=model.STEP_SCALE)
        pm.Potential("drift", pm.logp(steps, theta[1:] - theta[:-1]).sum())
        options = {"chains": 4, "cores": 2, "init": "adapt_diag", "progressbar": False}
        return pm.sample(1000, random_seed=0, compute_convergence_checks=False, **options).posterior


def main():
    folder = data_folder() / "fertility"
    series = vc.load("Japan", "1980-2012", folder)
    our_seconds, ours = timed(lambda: vc.bayes(series).draws)
    their_seconds, theirs = timed(lambda: by_nuts(series))
    sampling = theirs.attrs["sampling_time"]
    ours = np.array([ours[name] for name in NAMES])
    theirs = np.array([theirs[name].to_numpy().transpose(2, 0, 1) for name in NAMES])
    sizes = []
    for label, draws, seconds in ("ours", ours, our_seconds), ("NUTS", theirs, their_seconds):
        rhat, ess = rhat_and_ess(draws)
        sizes.append(np.array([ess.min(), np.median(ess)]))
        print(
            f"{label}: {seconds:.1f} s, R-hat {rhat.max():.3f}, least and median ESS {sizes[-1].round()}"
        )
    for label, seconds in ("with", their_seconds), ("without", sampling):
        ratios = sizes[0] / our_seconds / (sizes[1] / seconds)
        print(
            f"ESS per second against NUTS {label} its compilation, least and median: {ratios.round(1)}"
        )
    sd = theirs.std(axis=(2, 3))
    gaps = np.abs(ours.mean(axis=(2, 3)) - theirs.mean(axis=(2, 3))) / sd
    widths = ours.std(axis=(2, 3)) / sd
    print(f"means differ by {np.median(gaps):.3f} SDs, at most {gaps.max():.2f}")
    print(f"ratio of SDs: {widths.min():.2f} to {widths.max():.2f}")
    print(
        f"the command: {command('bayes', folder, '--country', 'Japan', '--years', '1980-2012')[0]:.0f} s"
    )
    print(
        f"Gibbs, 10,000 iterations on 1,000 births: {timed(lambda: vc.marchi(series[16]))[0]:.1f} s"
    )


if __name__ == "__main__":
    main()
