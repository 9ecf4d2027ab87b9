"""Seeded mutations of a small model give a config that loads, or an error that names a file."""

import os
import random
import re

import pytest

import forestpso
from forestpso.base.errors import InputError
from forestpso.base.files import write_texts
from forestpso.woodstock.importing import import_woodstock
from forestpso.woodstock.options import Options

from support.woodstock import SECTIONS, THINNING, write_model

CASES = int(os.environ.get("FORESTPSO_FUZZ_CASES", 120))
MODEL = SECTIONS | {
    "pri": "CONTROL [estate.run]\nCONSTANTS [estate.con]\nLANDSCAPE [estate.lan]\n"
    "AREAS [estate.are]\n"
    "YIELDS [estate.yld]\nACTIONS [estate.act]\nTRANSITIONS [estate.trn]\nLIFESPAN [estate.lif]\n"
    "OUTPUTS [estate.out]\nOPTIMIZE [estate.opt]\nSCHEDULE [estate.seq]",
    "run": "*LENGTH 4\n*OPTIMIZE ON",
    "con": "rate 4%\nleast 10 20 30\nripe 4",
    "lan": SECTIONS["lan"].replace("north", "north _INDEX(haul=2)")
    + "*AGGREGATE(_TH1) all\nnorth south",
    "are": "FOREACH xx IN (_TH1)\n*A xx fir 3 10 2\nENDFOR\n*INCLUDE estate.txt",
    "txt": "{ more } *A south oak 2 1,000.5 ; oak",
    "yld": SECTIONS["yld"]
    + """*Y all ? _OVERRIDE
*P 90
_AGE saw pulp
1 0 5
5 50 20
*YC ? ?
worth _EQUATION(totvol * (30 - haul) + LN(saw + 1) ^ 2 * 0)
gain _SUM(_MAI(saw), _SHIFT(pulp, 1))
*YT ? ?
disc _DISCOUNTFACTOR(#rate, 10, NONE)
price 1 1 1.1
""",
    "act": THINNING["act"].replace("_AGE >= 4", "_AGE >= #ripe AND totvol >= 30")
    + "*ACTION plant Y\n*OPERABLE plant _CP 1.._LENGTH\n? bare _AGE = 0",
    "trn": """*CASE thin
*SOURCE ? fir @AGE(3..4)
*TARGET ? thinned 100
*CASE cut
*SOURCE ? oak @YLD(totvol,0..999)
*TARGET ? ? 100 _AGE 1
*SOURCE ? ?
*TARGET ? bare 100
*CASE plant
*SOURCE ? ?
*TARGET ? planted 100
""",
    "lif": "? ? 50",
    "out": THINNING["out"]
    + """*OUTPUT npv
*SOURCE ( cuts worth - plant _AREA * 200 ) * disc
*OUTPUT old(_TH1)
*SOURCE ? soft @AGE(5..99) _INVENT gain
""",
    "opt": """*OBJECTIVE
_MAX npv - _PENALTY(g) 1.._LENGTH
*CONSTRAINTS
_SEQ(harvest,50%,50%) 1.._LENGTH
harvest * price <= 90,000 1..3
cleared >= #least 1..2 _GOAL(g,9)
old(north) - 0.01 * land >= 0 2
stock >= 0.1 * stock[0] _LENGTH
*EXCLUDE
thin 2
""",
    "seq": "north fir 3 4 thin 1\nnorth thinned 5 4 cut 3\nnorth bare 0 1 plant 3",
}
WORDS = sorted({word for text in MODEL.values() for word in text.split()})
ODD = [
    *"?(){};,#-*/^[]@!%|=\0é²",
    "0",
    "-1",
    "1e308",
    "1e999",
    "nan",
    "9" * 30,
    "..",
    "_LOCK",
    "_AGE",
]


def mutated(text, chance):
    lines = text.split("\n")
    at, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    pieces = re.findall(r"[\w.]+|.", lines[at]) or [""]
    place = chance.choice([n for n, piece in enumerate(pieces) if piece != " "] or [0])
    match chance.randrange(8):
        case 0:
            lines[at] = ""
        case 1:
            lines.insert(other, lines[at])
        case 2:
            lines[at], lines[other] = lines[other], lines[at]
        case 3:
            return text[: chance.randrange(len(text) + 1)]
        case kind:
            new = ["", chance.choice(WORDS), chance.choice(ODD), str(chance.randrange(12))][
                kind - 4
            ]
            pieces[place] = chance.choice([new, new, f"{new} {pieces[place]}"])
            lines[at] = "".join(pieces)
    return "\n".join(lines)


def test_the_model_that_is_mutated_imports_whole(tmp_path):
    imported = import_woodstock(
        write_model(tmp_path, **MODEL), Options(10, tmp_path, schedule=True)
    )
    assert "objective: npv" in imported.files["config.yaml"]


@pytest.mark.filterwarnings("error")
@pytest.mark.thorough
def test_mutations(tmp_path):
    outcomes = set()
    for seed in range(CASES):
        chance, sections = random.Random(seed), dict(MODEL)
        weights = [len(text) ** 0.5 for text in MODEL.values()]
        for name in chance.choices(list(MODEL), weights, k=chance.randint(1, 3)):
            sections[name] = mutated(sections[name], chance)
        model, out = write_model(tmp_path / "model", **sections), tmp_path / "out"
        flags = {"schedule": seed % 3 == 0, "skip_unsupported": seed % 4 > 0}
        options = Options(10, out, seed % 7 == 0, volume="totvol", **flags)
        try:
            imported = import_woodstock(model, options)
        except InputError as error:
            assert "estate" in error.problems[0], (seed, error.problems)
            outcomes.add("refused")
            continue
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
        outcomes.add("imported")
        if seed % 3 == 0 or CASES > 1000:
            write_texts(out, imported.files)
            forest = forestpso.load(out / "config.yaml").forest
            stock = pytest.approx(imported.facts["initial_inventory"])
            assert forest.initial_inventory.sum() == stock, seed
    assert outcomes == {"imported", "refused"}
