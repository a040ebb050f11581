"""Our quick reading of the four faces, against reportlab's own."""

import pytest
from reportlab.pdfbase.ttfonts import TTFont

from nomogram.lettering import fonts
from nomogram.lettering.truetype import opened


# The last is of another build, which is left to reportlab.
@pytest.mark.parametrize("name", [*fonts.FACES, "cmr10"])
def test_a_face_has_the_glyphs_and_widths_that_reportlab_finds(name):
    path = fonts.font_file(name)
    ours, theirs = opened(name, path).face, TTFont(name, str(path)).face
    assert ours.charToGlyph == theirs.charToGlyph
    assert ours.charWidths == theirs.charWidths
    assert ours.defaultWidth == theirs.defaultWidth
    some = sorted(theirs.charToGlyph)[::30]
    assert ours.makeSubset(some) == theirs.makeSubset(some)
