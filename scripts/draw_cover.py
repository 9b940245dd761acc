"""Draw the figure on the front page and in the README, from the embedded data."""

import matplotlib.pyplot as plt

import vitalcurves as vc
from vitalcurves.storage.locations import CHAPTERS

vc.page.setup()
figure, (rates, italy, married) = plt.subplots(1, 3, figsize=(10.5, 3.9), width_ratios=[1.15, 1, 1])

models = {"Niger": "beta", "Brazil": "fgsn", "South Korea": "skew-logistic"}
fits = [vc.fit(vc.load(name, 2020), model)[0] for name, model in models.items()]
vc.Fits(tuple(fits)).plot(rates)
rates.set(title="When are children born?", ylim=(0, 430))

comuni = vc.load_areas(False, 2023)
tfr = vc.small_area_tfr(comuni).set_index("area")["estimate"]
outlines = vc.load_boundaries(comuni)
outlines.to_frame("geometry").assign(tfr=tfr).plot(
    "tfr",
    ax=italy,
    vmin=1.0,
    vmax=1.6,
    aspect="equal",
    antialiased=False,
    linewidth=0,
    legend=True,
    cax=italy.inset_axes((0.8, 0.58, 0.04, 0.36)),
    legend_kwds={"label": "TFR", "extend": "both", "ticks": [1.0, 1.3, 1.6]},
)
italy.set(title="How many, town by town?", adjustable="datalim")
italy.set_axis_off()

vc.fit_marriage(vc.load_census(False), "mixture").plot(married)
married.set_title("Who marries, and when?")

figure.savefig(CHAPTERS / "_static" / "cover.png", dpi=130, facecolor="white")
