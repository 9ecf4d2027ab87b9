"""Every word of a model is understood, or is an error with its file and line."""

import os
import random
import re

import pytest

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.woodstock.importing import import_woodstock
from forestpso.woodstock.options import Options

from support.woodstock import SECTIONS, THINNING, write_model

INSERTIONS = int(os.environ.get("FORESTPSO_FUZZ_CASES", 100))
FREE = "~"
"""In MODEL, this marks where a description may stand."""
MODEL = {
    "pri": "CONTROL [estate.run]\nCONSTANTS [estate.con]\nLANDSCAPE [estate.lan]\n"
    "AREAS [estate.are]\nYIELDS [estate.yld]\nACTIONS [estate.act]\nTRANSITIONS [estate.trn]\n"
    "LIFESPAN [estate.lif]\nOUTPUTS [estate.out]\nOPTIMIZE [estate.opt]\nSCHEDULE [estate.seq]",
    "run": "*LENGTH 3\n*OPTIMIZE ON\n*SCHEDULE OFF\n*GRAPHICS OFF",
    "con": "ripe 4\n*GROUP ~\ncap 900 800",
    "lan": """*THEME ~
north _INDEX( haul = 2 ) ~
south ~
*THEME ~
fir ~
oak ~
thinned ~
*AGGREGATE soft ~
fir thinned
*AGGREGATE ( _TH1 ) all ~
north south""",
    "are": "*A north fir 3 10 2\n*A south fir 3 12\n*AA south oak 4 5 unit",
    "yld": """*Y ? fir
*P 90
totvol 1 10 30 60
100 150
*Y ? !fir
_AGE totvol pulp
*P 100 50
1 5 1
5 60 20
*YC north fir _OVERRIDE
totvol _MULTIPLY( totvol , 0.9 )
*YT ? ?
price$ 1 2 2""",
    "act": """*ACTION cut Y ~
*OPERABLE cut _CP 1..2 , 3
? ? _AGE >= #ripe AND haul <= 5
*ACTION fell Y ~
*OPERABLE fell _SAMEAS cut
*ACTION thin N ~
*OPERABLE thin
? fir _AGE 3 _AGE 4
*PARTIAL thin
totvol pulp
*AGGREGATE cuts ~
cut fell thin
*OPERABLE _DEATH
? oak _AGE >= 40""",
    "trn": """*CASE thin
*SOURCE ? soft @AGE( 3 , 4 ) @YLD( totvol , 0..999 )
*TARGET ? thinned 100
*CASE cut
*SOURCE ? ?
*TARGET ? fir 100 _AGE 0
*CASE fell _SAMEAS cut""",
    "lif": "? ? 50",
    "out": """*OUTPUT harvest ( _TH1 ) ~
*SOURCE ? ? cuts totvol * price$
+ thin pulp
*GROUP ~
*OUTPUT stock ~
*SOURCE all ? @AGE( 1..99 ) _INVENT totvol
*LEVEL floor ~
*SOURCE 10 20""",
    "opt": """*OBJECTIVE
_MAX harvest - _PENALTY( g , h ) 1 .. _LENGTH
*CONSTRAINTS
_NDY( harvest ) 1.._LENGTH
harvest ( _EACH ) <= #cap 1 , 3
stock = 700 2 _GOAL( g , 2 , 3 )
stock >= floor 1..3 _GOAL( h , 1 )
FOREACH xx IN ( _TH1 ( all ) )
harvest(xx) >= 0 2
ENDFOR
*EXCLUDE
thin 2
*FORMAT MOSEK""",
    "seq": "north fir 3 4 thin 1 _EXISTING\nsouth oak 4 5 0 cut 1",
}


def imported(folder, sections, **options):
    texts = {name: text and text.replace(FREE, "") for name, text in sections.items()}
    return import_woodstock(write_model(folder, **texts), Options(10, folder, **options))


def insertions():
    """The nonsense word before each word, after each line, and on a line of its own."""
    for name, text in MODEL.items():
        lines = text.split("\n")
        for number, line in enumerate(lines):
            words = line.removesuffix(FREE).split()
            changed = [
                " ".join([*words[:at], "zzz", *words[at:]])
                for at in range(len(words) + (FREE not in line))
            ]
            for new in (*changed, f"zzz\n{line}", f"*ZZZ\n{line}", f"{line} _ZZZ"):
                yield name, new, "\n".join([*lines[:number], new, *lines[number + 1 :]])


def is_valid(name, line):
    """Where the word is a new name, or a description, the model is another valid one."""
    patterns = {
        "con": r"zzz\n.*|.*\*GROUP.*",
        "lan": r"zzz\n(\*THEME|north _|south|fir ~|oak|thinned|\*AGGREGATE soft).*|north zzz _.*"
        r"|zzz (north _.*|south|fir|oak)",
        "yld": "zzz 100 150",
        "out": r"\*GROUP.*",
    }
    return re.fullmatch(patterns.get(name, ""), line)


def test_the_model_imports_whole(tmp_path):
    whole = imported(tmp_path, MODEL, schedule=True)
    assert whole.facts["area"] == 29
    assert not whole.omissions


def test_a_nonsense_word_is_an_error_wherever_it_stands(tmp_path):
    cases = [case for case in insertions() if not is_valid(*case[:2])]
    passed = []
    for name, line, text in random.Random(1).sample(cases, min(INSERTIONS, len(cases))):
        try:
            imported(tmp_path, MODEL | {name: text}, schedule=True)
            passed.append((name, line))
        except InputError as error:
            assert re.search(r"estate\.\w+, line \d+: ", str(error)), (line, str(error))
    assert not passed


MAXIMUM = "*OBJECTIVE\n_MAX harvest 1.._LENGTH\n*CONSTRAINTS\n"
YIELDS, ACTIONS, OUTPUTS = SECTIONS["yld"], SECTIONS["act"], SECTIONS["out"]
ONCE_SKIPPED = [
    ("run", "*LENGTH 3\n*OPTIMIZE 2", 2, "from a later period"),
    ("run", "*LENGTH 3\n*SCHEDULE 1..1", 2, "follow the SCHEDULE"),
    ("run", "*LENGTH 3\n*LPSCHEDULE ON", 2, "no LPSCHEDULE"),
    ("run", "*LENGTH 3\n*LENGTH 4", 2, "another setting"),
    ("run", "*LENGTH 3\n*CUTCOMPLETECLASS ON", 2, "whole classes"),
    ("lps", "north fir 4 10 cut 1", 1, "LPSCHEDULE section forces"),
    ("lan", SECTIONS["lan"] + "*AGGREGATE few\nfir ?", 13, "does not declare '?'"),
    ("lan", SECTIONS["lan"] + "*AGGREGATE few fir oak", 12, "'fir' cannot be read here"),
    ("are", "*AA north fir 4 10 unit 20", 1, "'20' follows"),
    ("are", "*A north fir 4 10 |note _LOCK 2", 1, "not a number"),
    ("are", "FOREACH x IN (_ACTION)\n*A north fir 4 1\nENDFOR", 1, "loop over _ACTION"),
    ("yld", "*Y ? fri\ntotvol 1 9\n*Y ? oak\ntotvol 1 5", 1, "does not declare 'fri'"),
    ("yld", "*Y ? ?\n_AGE totvol\n1 5\nl0 3 9", 4, "'l0' is not a number"),
    ("yld", "*Y ? ?\ntotvol 1 5\n*P 50", 3, "there are none"),
    ("yld", "*Y ? ?\ntotvol 1 5\ntotvol 1 6", 3, "twice"),
    ("yld", "*Y ? ?\nsaw 1 5\ntotvol _SUM(saw, plup)", 3, "no block defines 'plup'"),
    ("act", ACTIONS.replace("cut Y", "cut Y Final _BINARY"), 1, "'_BINARY'"),
    ("act", ACTIONS + "\n*ACTION cut N", 4, "declared above"),
    ("act", ACTIONS + "\n*OPERABLE cutt\n? ? _AGE >= 1", 4, "did you mean 'cut'"),
    ("act", ACTIONS + "\n*PARTIAL cut\ntotvl", 5, "no yield 'totvl'"),
    ("act", ACTIONS + "\n*OPERABLE _DEATH\n? fir _AGE >= 6", 5, "death cannot be stated"),
    ("act", "*ACTION cut Y\n*OPERABLE cut _CP 1 3\n? ? _AGE >= 4", 2, "'1 3' is not a number"),
    ("act", "*ACTION cut Y\n*OPERABLE cut _SAMEAS cut", 2, "no such lines"),
    ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? ash 100", 3, "does not declare 'ash'"),
    ("trn", "*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100 _AGE 1 _AGE 2", 3, "at most one age"),
    ("out", "*OUTPUT harvest\n*SOURCE north cut totvol", 2, "has 1 word and needs 2"),
    ("out", "*OUTPUT harvest\n*SOURCE cut totvol\n*price", 3, "no keyword of OUTPUTS"),
    ("out", "*OUTPUT harvest(_TH1,_TH2)\n*SOURCE cut totvol", 1, "only one theme"),
    ("out", OUTPUTS + "*OUTPUT harvest\n*SOURCE cut _AREA", 9, "defined above"),
    ("opt", MAXIMUM + "*FORMAT MOSEK\nharvest <= 5 1", 5, "no keyword of OPTIMIZE above"),
    ("opt", MAXIMUM + "_NDY(stock) 0.._LENGTH", 4, "period 0"),
    ("opt", MAXIMUM + "harvest(_EACH) <= 5 1", 4, "same theme"),
    ("opt", MAXIMUM + "harvest <= 5 1 _GOAL(g,2,100)", 4, "one weight"),
    ("opt", "*OBJECTIVE\n_MAX harvest - _PENALTY(g) * 2 1..3", 2, "no factor"),
]


@pytest.mark.parametrize(("name", "text", "line", "cause"), ONCE_SKIPPED, ids=range(34))
def test_what_would_change_the_model_is_located(tmp_path, name, text, line, cause):
    with pytest.raises(InputError) as raised:
        imported(tmp_path, {"opt": MAXIMUM, name: text})
    place = f"estate.{name}, line {line}: "
    assert any(place in one and cause in one for one in raised.value.problems), raised.value


def test_constants_that_double_a_series_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WOODSTOCK_REPEATED_VALUES", 100_000)
    doubling = "c0 1 2\n" + "".join(f"c{n + 1} #c{n} #c{n}\n" for n in range(35))
    with pytest.raises(InputError, match="line 14: 'c13' has more than 10,000 values"):
        imported(tmp_path, {"con": doubling, "yld": "*Y ? ?\ntotvol 1 #c35"})
    with pytest.raises(InputError, match="line 37: constants expand past the limit"):
        imported(tmp_path, {"con": doubling + "wide" + " #c12" * 1_000})


def test_a_file_that_is_not_read_is_named(tmp_path):
    (tmp_path / "other.lif").write_text("? ? 1")
    assert "other.lif: this is no section" in imported(tmp_path, THINNING).warnings[0]


def test_an_empty_optimize_section_is_pointed_out(tmp_path):
    assert "the volume is maximised" in imported(tmp_path, {"opt": ""}).warnings[0]
