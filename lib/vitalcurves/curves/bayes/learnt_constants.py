"""How real log rates depart from a curve. Sizes are standard deviations.

Written by scripts/learn_departures.py from 16 populations in the Human Fertility Database
(MPIDR and VID).
"""

CONSTANTS = {
    "young_fall": 0.506,  # fall in the log rate for each year of age under 17
    "old_fall": 0.369,  # the same, over 44
    "shape": 0.0619,  # the smooth departure, at the peak
    "shape_length": 5.93,  # its Matérn length in years of age
    "shape_tail": 3.31,  # its growth with each unit that the log curve lies below the peak
    "step": 0.00854,  # a year's random step
    "step_length": 2.25,  # its length
    "level_step": 0.0176,  # the step that all ages share
    "trend": 0.0261,  # a year's trend
    "trend_length": 6.25,  # its length
    "level_trend": 0.0192,  # the trend that all ages share
    "change_tail": 0.321,  # growth of steps and trends below the peak
    "damping": 0.913,  # the share of a trend that is left a year later
    "level_damping": 0.838,  # the same, for the trend that all ages share
    "rough_lasting": 0.00329,  # one age's own lasting departure
    "rough_step": 0.00045,  # its yearly step
    "rough_passing": 0.00348,  # one age's departure in one year alone
    "rough_tail": 0.204,  # growth of roughness with the square of the depth below the peak
    "young_tail": 1.92,  # how much more depth counts before the peak than after it
}
