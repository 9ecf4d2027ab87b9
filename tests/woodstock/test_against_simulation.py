"""Random models, solved period by period by Woodstock's rules with no code of the import."""

import random

import numpy as np
import pytest
from scipy.optimize import linprog

from support import cli_json
from support.woodstock import Import

PERIODS, COVERS = 5, ["fir", "oak", "thinned", "planted"]


class RandomModel:
    def __init__(self, seed):
        pick = random.Random(seed)
        self.step = pick.choice([1, 1, 10])
        self.curves = {
            cover: np.cumsum([0, 20, *(pick.randint(-15, 50) for _ in range(6))]).clip(1).tolist()
            for cover in COVERS
        }
        self.curves["thinned"] = [round(v * pick.uniform(0.5, 1.3)) for v in self.curves["fir"]]
        self.records = [
            (
                pick.choice(["north", "south"]),
                pick.choice(COVERS[:3]),
                pick.randint(1, 5 * self.step),
                pick.randint(1, 9),
            )
            for _ in range(4)
        ]
        self.ripe, self.least = pick.randint(1, 3) * self.step, pick.choice([0, 40, 70])
        self.thinning = pick.randint(1, 3) * self.step, pick.randint(3, 4) * self.step
        self.regrowth = pick.choice(COVERS), pick.choice([0, 0, self.step])
        self.closed = pick.choice(["cut", "thin"]), pick.randint(1, PERIODS)
        self.rate = pick.choice([0, 2, 5])
        self.prices = {name: pick.randint(5, 9) for name in ("north", "south", "thin")}
        self.cost, self.tolerance = pick.choice([0, 150]), pick.choice([20, 60])
        self.young = pick.choice(COVERS), pick.randint(8, 25)

    def sections(self):
        prices, (cover, age) = self.prices, self.regrowth
        return {
            "run": f"*LENGTH {PERIODS}",
            "are": "\n".join("*A {} {} {} {}".format(*record) for record in self.records),
            "yld": "".join(
                f"*Y ? {name}\ntotvol 0 {' '.join(map(str, values))}\n"
                for name, values in self.curves.items()
            )
            + f"*YT ? ?\ndisc _DISCOUNTFACTOR({self.rate}%,10,FULL)",
            "act": f"*ACTION cut Y\n*OPERABLE cut\n"
            f"? ? _AGE >= {self.ripe} AND totvol >= {self.least}\n"
            "*ACTION thin N\n*OPERABLE thin\n? fir _AGE {} _AGE {}\n".format(*self.thinning)
            + "*PARTIAL thin\ntotvol",
            "trn": f"*CASE cut\n*SOURCE ? ?\n*TARGET ? {cover} 100 _AGE {age}\n"
            "*CASE thin\n*SOURCE ? ?\n*TARGET ? thinned 100",
            "out": f"""*OUTPUT harvest\n*SOURCE cut totvol + thin totvol
*OUTPUT young\n*SOURCE ? {self.young[0]} @AGE(0..{2 * self.step}) _INVENT _AREA
*OUTPUT npv
*SOURCE (north ? cut totvol * {prices["north"]} + south ? cut totvol * {prices["south"]}
+ thin totvol * {prices["thin"]} - cut _AREA * {self.cost}) * disc""",
            "opt": f"""*OBJECTIVE\n_MAX npv - _PENALTY(g) 1.._LENGTH\n*CONSTRAINTS
_SEQ(harvest,{self.tolerance}%,{self.tolerance}%) 1.._LENGTH
young <= {self.young[1]} 2.._LENGTH _GOAL(g,30)\n*EXCLUDE\n{self.closed[0]} {self.closed[1]}""",
        }

    def volume(self, cover, age):
        return np.interp(age / self.step, range(8), self.curves[cover])

    def futures(self, district, cover, age, period=1):
        """For each way to go on: the volume, money and young area of each period, per hectare."""
        if period > PERIODS:
            yield []
            return
        standing, moves = self.volume(cover, age), [(cover, age, 0, 0)]
        if age >= self.ripe and standing >= self.least - 1e-9 and self.closed != ("cut", period):
            moves.append((*self.regrowth, standing, standing * self.prices[district] - self.cost))
        states = list(moves)
        if self.closed != ("thin", period):
            for now, aged, cut, money in states:  # thinning is declared after the clearcut
                if now == "fir" and self.thinning[0] <= aged <= self.thinning[1] and not cut:
                    taken = max(self.volume("fir", aged) - self.volume("thinned", aged), 0)
                    moves.append(("thinned", aged, taken, money + taken * self.prices["thin"]))
        for now, aged, cut, money in moves:
            is_young = now == self.young[0] and aged + self.step <= 2 * self.step
            outputs = cut, money * (1 + self.rate / 100) ** (-10 * period), is_young
            for rest in self.futures(district, now, aged + self.step, period + 1):
                yield [outputs, *rest]

    def optimum(self):
        paths = [(at, way) for at, r in enumerate(self.records) for way in self.futures(*r[:3])]
        cut, money, young = np.array([way for _, way in paths], float).transpose(2, 1, 0)
        share, misses = self.tolerance / 100, np.eye(PERIODS - 1)
        rows = np.block(
            [
                [cut[1:] - (1 + share) * cut[:-1], 0 * misses],
                [(1 - share) * cut[:-1] - cut[1:], 0 * misses],
                [young[1:], -misses],
            ]
        )
        most = np.repeat([0, 0, self.young[1]], PERIODS - 1)
        owners = np.array([at for at, _ in paths] + [-1] * (PERIODS - 1))
        whole = (owners == np.arange(len(self.records))[:, None]), [r[3] for r in self.records]
        return -linprog([*-money.sum(axis=0), *[30] * (PERIODS - 1)], rows, most, *whole).fun


@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_and_the_stock_are_the_models_own(tmp_path, seed):
    model = RandomModel(seed)
    unit = "years" if model.step > 1 else "periods"
    imported = Import(tmp_path, "--age-unit", unit, **model.sections())
    assert imported.optimum == pytest.approx(model.optimum(), abs=1e-5, rel=1e-7)
    stock = sum(area * model.volume(cover, age) for _, cover, age, area in model.records)
    assert cli_json("check", imported.config)["initial_inventory"] == pytest.approx(stock)


@pytest.mark.parametrize("seed", range(4))
def test_a_solved_plan_keeps_its_value_through_export_and_import(tmp_path, seed):
    model = RandomModel(seed)
    flags, sections = ("--age-unit", "years" if model.step > 1 else "periods"), model.sections()
    sections["opt"] = sections["opt"].replace("_SEQ", ";")  # so few stands would cut nothing
    config = Import(tmp_path, *flags, **sections).config
    solved = cli_json("solve", config, "--method", "ip", "--out", tmp_path / "result")
    cli_json("export", "woodstock", tmp_path / "result", "--out", tmp_path / "plan.seq")
    sections["seq"] = (tmp_path / "plan.seq").read_text()
    again = Import(tmp_path / "again", "--schedule", *flags, **sections)
    verified = cli_json("verify", again.config, again.out / "plan.csv")
    assert verified["objective"] == pytest.approx(solved["objective"])
    assert " cut " in sections["seq"]
