"""How real log rates depart from a curve. Sizes are standard deviations.

Written by scripts/learn_departures.py from 16 populations in the Human Fertility Database
(MPIDR and VID).
"""

CONSTANTS = {
    "young_fall": 0.524,  # fall in the log rate for each year of age under 17
    "old_fall": 0.379,  # the same, over 44
    "shape": 0.0478,  # the smooth departure, at the peak
    "shape_length": 5.65,  # its Matérn length in years of age
    "shape_tail": 4.03,  # its growth with each unit that the log curve lies below the peak
    "step": 0.00809,  # a year's random step
    "step_length": 2.21,  # its length
    "level_step": 0.0175,  # the step that all ages share
    "trend": 0.0267,  # a year's trend
    "trend_length": 6.6,  # its length
    "level_trend": 0.011,  # the trend that all ages share
    "change_tail": 0.327,  # growth of steps and trends below the peak
    "damping": 0.908,  # the share of a trend that is left a year later
    "rough_lasting": 0.00363,  # one age's own lasting departure
    "rough_step": 0.000321,  # its yearly step
    "rough_passing": 0.00354,  # one age's departure in one year alone
    "rough_tail": 0.216,  # growth of roughness with the square of the depth below the peak
    "young_tail": 1.93,  # how much more depth counts before the peak than after it
}
