"""The tuned weights by which one graduation is preferred to another.

A cost of 1 is as bad as a millimetre of scale whose ticks are e times too far apart.
"""

FORBIDDEN = 1e6  # numbers that would touch

# Gaps between ticks, or between curves
BARE_GAP = 300.0  # a stretch with nothing to read by
TOO_FINE = 4.0  # for each factor of e by which curves are closer than they need be, and turn grey
SAG = 0.009  # the error of reading in proportion that costs 1; the cost is its square
SAG_ON_A_RULE = 0.0015  # on a wheel or a slide, the errors of three or four scales add up
SAG_BETWEEN_CURVES = 0.005  # they stand further apart than ticks, so there the sag decides more
STEEPEST_SAG = 12.0  # times that; past it the cost grows only evenly, by this much:
FURTHER_SAG = 4.0  # so that a leap over a decade is never cheaper than its steps
UNEVEN_CURVES_MM = 0.02  # the miss, halfway between two curves, of the even law that costs 1

# The run of numbers
NUMBER = 0.3  # each costs a little, so that none is printed in vain
NUMBER_WIDTH = 0.1  # for each millimetre of half its width: a short one is a round one
PITCH = 0.45  # for each millimetre of scale whose numbers are e times off their best spacing
LONG_COUNT = 0.2  # for each millimetre with over ten steps between numbers, which are miscounted
CUSTOMARY_STEP = 6.0  # from 2 to 5, 3 to 5 or 6 to 10, which a reader can foretell
ODD_STEP = 22.0  # any other uneven step, which cannot be foretold
WIDE_ODD_STEP = 12.0  # more, if it is over ten ticks long
ROUNDER_PASSED = 25.0  # a value rounder than both its neighbours, left without its number
UNEVEN = 18.0  # a step that changes against the trend of the scale
LEAP = 8.0  # from a 1, 2 or 5 to the next with no tick between, where a scale is squeezed
LEAP_OFF_A_DECADE = 4.0  # more, for each end of it that is a 2 or a 5
LAST_RESORT = 190.0  # one odd step to a turning point or a wanted number; less than stopping short
FROM_AN_ODD_VALUE = 20.0  # more, if the number next to that is not a plain one
WANTED_PASSED = 2000.0  # the author's number is given up only where it has no room
KEPT_PASSED = 6.0  # an earlier revision's: enough to settle a near tie as it was settled before

# The ends. A scale that stops short of its range is refused, so that outweighs all else.
SHORT_END, SHORT_END_MM, SHORT_END_MEASURE = 200.0, 50.0, 2e5
RUN_ON_MM, RUN_ON_MEASURE = 1.2, 2.0  # running on to a round number wastes a little paper
AT_A_FOLD_MM = 1.5  # there the value hardly changes, so stopping short loses nothing
PLAIN_END, ODD_END = 6.0, 16.0  # an end that is not the range's own, such as 3, or such as 3.4

# Where a number stands. One that is blocked may slide along the spine, or stand on a longer tick.
# Each stance is a slide, the millimetres added to the tick, and a cost.
# After a whole slide it is level with the next tick, so half a slide is tried first.
STANCES = (
    (0.0, 0.0, 0.0),
    (0.5, 0.0, 3.0),
    (-0.5, 0.0, 3.0),
    (0.0, 1.5, 6.0),
    (1.0, 0.0, 8.0),
    (-1.0, 0.0, 8.0),
    (1.0, 2.5, 9.0),
    (-1.0, 2.5, 9.0),
    (0.0, 5.0, 14.0),
    (1.0, 5.0, 16.0),
    (-1.0, 5.0, 16.0),
    (0.0, 8.0, 20.0),
)
IN_WANTED_PLACE = 60.0  # it takes the place that another scale wants for its end
ACROSS_THE_SPINE = 90.0  # an end's number on the wrong side is still better than none

# The side of a scale. Here a cost of 1 is one number that is blocked.
BLOCKED_END = 12.0  # more, for a number at an end, which cannot be left out
SELF_CLASH = 3.0  # a number that meets others of its own scale, inside a bend
OUT_OF_RANK = 30.0  # for a scale in a row of results whose numbers face the other way
INWARD = 0.3  # breaks a tie: outside, numbers keep off the reader's lines

# The place of a heading. Here a cost of 1 is about a millimetre from its best place.
HEADING_LIFT, HEADING_SHIFT = 0.5, 0.6  # for each millimetre up, and aside
HEADING_TOO_WIDE, HEADING_HEIGHT = 0.8, 0.5  # for each millimetre: few, short lines are best
ASTRIDE = 7.0  # over both sides of a spine, of which it names one
AT_THE_FOOT, BESIDE = 10.0, 12.0  # a reader looks for it at the head
OFF_THE_MIDDLE = 8.0  # for each length of its scale, where it stands beside it
OVER_A_NET = 20.0  # a family is better named beside its numbers
NEARER_A_RIVAL, NEARER_A_RIVAL_FAMILY = 14.0, 60.0  # it would seem to name another
