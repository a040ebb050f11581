"""What each action costs a reader. The plainest chart is the one with the least work."""

LEVEL_MOVE = 1  # or an upright one
LINE = 2
ADDITION = 2
THROUGH_CURVES = 3  # of a grid or a net
CHOICE_OF_SCALE = 1  # on a net with FEW_NAMES
CARRIED_VALUE = 2  # or a given that is entered on a second scale
NAMELESS_VALUE = 1  # more for carrying it: the reader cannot tell if such a number is absurd
STRAY_CROSSING = 1
GIVEN_UP = 0.5  # a number or a heading's label that found no room
ASKED_FOR_IN_VAIN = 2  # the author's own mark, number or second unit that found none
TRIAL = 3  # times the work of a problem that needs it
FEW_NAMES = 3  # a net with no more named curves than this is read as a scale for each
