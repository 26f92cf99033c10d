"""Pictures borrow from the installed fonts the letters that matplotlib's own lacks."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import spvrp


def font_with(path, letter):
    """It draws this letter as a triangle, and has no other."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()}
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


@pytest.fixture
def picture(tmp_path, monkeypatch):
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])

    def draw(name, installed):
        monkeypatch.setattr(font_manager, "findSystemFonts", installed)
        instance = spvrp.Instance.from_arrays(
            [1], capacity=5, coordinates=[[0, 0], [1, 1]], ids=[name]
        )
        spvrp.evaluate(instance, [[name]]).save(tmp_path / "p.png")
        return (tmp_path / "p.png").read_bytes()

    return draw


def test_each_missing_letter_comes_from_a_font_that_has_it(picture, tmp_path, write, caplog):
    east, west = font_with(tmp_path / "east.ttf", "東"), font_with(tmp_path / "west.ttf", "西")
    damaged = str(write("damaged.ttf", "no font"))
    assert picture("東西", lambda: [damaged, east, west]) != picture("東西", lambda: [east])
    assert not caplog.records


def test_no_font_is_sought_for_letters_that_matplotlib_has(picture):
    picture("Łódź, Αθήνα", lambda: pytest.fail("the installed fonts were listed"))
