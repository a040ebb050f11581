"""The tuned weights by which one projective map is preferred to another.

A cost of 1 is as bad as a factor of e in the eye error, so 0.1 is about a tenth more error.
"""

IMPOSSIBLE = 1e3  # the cost of a map that sends a scale through infinity

# Errors
TYPICAL_ERROR = 0.15  # its share beside the worst error, since most readings are not the worst
# For each factor of e by which a chart of one line misses the accuracy, and so earns a caution.
CAUTION = 0.5
MISSES_SHARE = 0.6  # of a coarse sheet's eye error; the rest comes of reading between ticks

# Lengths. Each weight is for a factor of e.
LENGTH = 0.07  # a reward, so that the paper is used even where the accuracy does not need it
LENGTH_WITH_NET = 0.6  # a net needs room to keep its curves apart, so size counts for more
GRID_HEIGHT = 0.2  # a reward: the taller a grid, the more curves there are to read between
SHORTEST_MM = 25.0  # a shorter scale holds too few numbers, and costs 1
SHORT_GIVEN, SHORTEST_GIVEN_MM = 1.0, 34.0  # in a chain, for a scale on which a value is entered
SHORT_SCALE = 0.3  # in a chain or with a net, so that one hard reading leaves the others room
SHORT_SHARE = 0.45  # a scale counts as short below this share of the height
THIN_NET = 1.0
THIN_NET_MM = 40.0  # curves spread over less than this are hard to tell apart

# The straight edge
GRAZING = 1.5  # a line that grazes a scale is hard to lay, beyond what its miss costs
GRAZING_SINE = 0.3  # a line grazes below this, which is about 17°
# For each scale that a line crosses in vain, where it shows a believable wrong value.
STRAY_IN_PANELS = 1.5  # enough to outweigh the usual gain in error
STRAY = 0.06  # where panels are not wanted, it only decides between near equals

# Room for the numbers
PER_MM = 0.22  # for each millimetre that numbers lack, or that a grid stands off its side
# The gap between two scales blends its narrowest with its mean, as slanting ones may touch.
NARROWEST_GAP, MEAN_GAP = 0.55, 0.45
CROWDED_SPINES = 8  # for each factor of e that double scales lack in width, to favour fewer

# Directions and order
DOWNWARD = 0.25  # for a scale that runs against the others, which invites misreading
UNMET_WISH = 2.0  # high, so that the search reaches the order and directions of the spec

# Leaning
LEANING = 0.55  # for level scales; just outweighs the length that all would gain by slanting
LEANING_FITTED = 2 * LEANING  # near an upright map of fitted scales, which lean a little anyway
LEANING_HANDICAP = 0.3  # upright scales are easier to read, so leaning must gain this much

ALIKE = 0.06  # between costs this close the earlier order wins, and not the luckier search
