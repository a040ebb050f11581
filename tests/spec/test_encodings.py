"""Every usual encoding opens, and the user is told when Windows-1252 was taken."""

import random
import shutil

import pytest

import nomogram
from nomogram import typed
from nomogram.spec.files import catalogue
from tests.support import CASES, ROOT

SCHEDULES = CASES / "schedules"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
WESTERN = ["§§ 4-5", "Größe", "Vazão", '½"', "Ø300", "°C", "m³/s", "“a”", "—", "‰", "ÉÉ", "¿Él?"]
OTHERS = ["Σλ", "ΔT", "列线图", "Расход", "Příčná", "≤", "⁻¹", "\u200b"]
TAKEN = "it is not UTF-8, so it is read as Windows-1252"


def short_table(words, chance):
    rows = [chance.choice([("Ref", "D (mm)", "Q (l/s)"), ("", "D", "T (°C)")])]
    for _ in range(chance.choice([1, 2, 30])):
        rows.append((chance.choice(words), str(chance.randint(1, 999)), f"{chance.random():.1f}"))
    delimiter = chance.choice(",;\t|")
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_short_tables_come_back_letter_for_letter(encoding):
    chance = random.Random(1)
    for _ in range(150):
        text = short_table(WESTERN if encoding == "cp1252" else WESTERN + OTHERS, chance)
        file = typed.decode(text.encode(encoding))
        assert (file.text, bool(file.remarks)) == (text, encoding == "cp1252")


def test_the_catalogue_is_utf_8():
    for path in catalogue().values():
        assert typed.decode(path.read_bytes()).text == path.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("列线图", "gbk"), ("계산", "cp949"), ("Расход", "cp1251"), ("Παροχή", "cp1253")],
)
def test_another_code_page_is_never_read_in_silence(text, encoding):
    (remark,) = typed.decode(f'title = "{text}"'.encode(encoding)).remarks
    assert "on line 1; if that is wrong, save it as UTF-8" in remark


def test_bytes_that_windows_1252_lacks_are_refused():
    with pytest.raises(nomogram.NomogramError, match="save it as UTF-8"):
        typed.decode('title = "計算図表、"'.encode("shift_jis"))


@pytest.mark.parametrize(
    ("name", "word"), [("section-signs-cp1252", "§§"), ("streets-in-cp1250", "Pøíèná")]
)
def test_a_schedule_is_read_and_keeps_its_bytes(name, word, run, tmp_path):
    path = SCHEDULES / f"{name}.csv"
    result = run(f"read flamant --from {path} -o out.csv")
    assert f"{path.name}: {TAKEN}, with '{word}' on line 2" in result.stderr
    row = (tmp_path / "out.csv").read_bytes().splitlines()[1]
    assert row.startswith(path.read_bytes().splitlines()[1] + b";0,742")


LANGUAGE = (ROOT / "nomogram/lettering/languages/es.toml").read_text("utf-8")
FILES = {
    "book.toml": 'title = "Cañerías"\nsheets = ["flamant"]',
    "plain-book.toml": 'office = "office.toml"\nsheets = ["flamant"]',
    "office.toml": 'owner = "Peña"',
    "xx.toml": LANGUAGE,
    "stock.csv": "nominal,bore (mm)\nØ100,102\nØ200,204",
    "table.csv": "T (°C),y\n10,2.1\n20,4.2\n30,6.3\n40,8.4",
    "check.csv": "Año,D (mm),U (m/s),Q (l/s)\n1915,300,1,70.69",
}


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("draw spec.toml", "spec.toml"),
        ("read spec.toml --set I=2 R=10", "spec.toml"),
        ("verify spec.toml", "spec.toml"),
        ("explain spec.toml", "spec.toml"),
        ("table spec.toml", "spec.toml"),
        ("new b.toml --from spec.toml", "spec.toml"),
        ("draw book.toml", "book.toml"),
        ("draw plain-book.toml", "office.toml"),
        ("draw flamant --office office.toml", "office.toml"),
        ("draw flamant --lang xx.toml", "xx.toml"),
        ("table flamant --lang xx.toml -o t.csv", "xx.toml"),
        ("read flamant --series stock.csv Q=10 U=1", "stock"),
        ("new b.toml --from table.csv", "table.csv"),
        ("verify flamant --against check.csv", "check.csv"),
    ],
)
def test_every_kind_of_file_gets_the_notice(line, name, run, tmp_path):
    shutil.copy(SCHEDULES / "title-in-cp1250.toml", tmp_path / "spec.toml")
    for file, text in FILES.items():
        (tmp_path / file).write_text(text, "cp1252", errors="ignore")
    assert run(line).stderr.count(f"{name}: {TAKEN}") == 1
