"""A small Woodstock model, whose sections a test replaces one at a time."""

import json

import yaml

from support import cli, cli_json, rows_of

SECTIONS = {
    "run": "*LENGTH 3",
    "lan": """*THEME District
north
south
*THEME Cover
fir
oak
thinned
planted
bare
*AGGREGATE soft
fir planted
""",
    "are": "*A north fir 4 10\n*A south oak 2 5",
    "yld": """*Y ? soft
totvol 1 10 30 60 100 150 180
*Y ? oak
totvol 1 5 10 20 40 60 80
*Y ? thinned
totvol 1 5 20 40 70 130 200
""",
    "act": "*ACTION cut Y\n*OPERABLE cut\n? ? _AGE >= 4",
    "trn": "*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100",
    "out": """*OUTPUT harvest
*SOURCE cut totvol
*OUTPUT cleared
*SOURCE cut _AREA
*OUTPUT stock
*SOURCE ? ? _INVENT totvol
*OUTPUT land
*SOURCE ? ? _INVENT _AREA
""",
}
"""In periods 1, 2 or 3 the fir gives 1,000, 1,500 and 1,800; the oak gives 200 in period 3."""

THINNING = {
    "act": """*ACTION cut Y
*OPERABLE cut
? ? _AGE >= 4
*ACTION thin N
*OPERABLE thin
? fir _AGE >= 3 AND _AGE <= 4
*PARTIAL thin
totvol
*AGGREGATE cuts
cut thin
""",
    "trn": """*CASE thin
*SOURCE ? fir
*TARGET ? thinned 100
*CASE cut
*SOURCE ? thinned
*TARGET ? fir 100
*SOURCE ? ?
*TARGET ? ? 100
""",
    "are": "*A north fir 3 10",
    "out": SECTIONS["out"].replace("cut totvol", "cuts totvol"),
}


def write_model(folder, **sections):
    folder.mkdir(parents=True, exist_ok=True)
    for extension, text in (SECTIONS | sections).items():
        (folder / f"estate.{extension}").unlink(missing_ok=True)
        if text is not None:
            (folder / f"estate.{extension}").write_bytes(text.encode())
    return folder


def run_import(folder, *flags, status=0, **sections):
    model = write_model(folder / "model", **sections)
    arguments = "import", "woodstock", model, "--period-length", 10, "--out", folder / "out"
    return cli_json(*arguments, "--force", *flags, status=status)


class Import:
    """What an import of the small model wrote."""

    def __init__(self, folder, *flags, **sections):
        self.answer = run_import(folder, *flags, **sections)
        self.out, self.config = folder / "out", folder / "out" / "config.yaml"
        self.settings = yaml.safe_load(self.config.read_text("utf-8"))
        self.warnings = "\n".join(self.answer["warnings"])

    def table(self, name):
        return rows_of(self.out / f"{name}.csv")

    def curve(self, name, regime="none", kind="standing", column="volume"):
        wanted = name, regime, kind
        return {
            int(row["age"]): float(row[column])
            for row in self.table("yields")
            if (row["yield_class"], row["regime"], row["kind"]) == wanted
        }

    def window(self, name):
        row = next(row for row in self.table("classes") if row["yield_class"] == name)
        return row["minimum_harvest_age"], row["maximum_harvest_age"]

    def regrowth(self, name):
        return [r["regrowth_class"] for r in self.table("regrowth") if r["yield_class"] == name]

    @property
    def optimum(self):
        """That of the model's own programme, even if whole stands cannot meet its limits."""
        return json.loads(cli("bound", self.config, "--json", "--quiet").stdout)["relaxation"]


def refusals(folder, *flags, **sections):
    return "\n".join(run_import(folder, *flags, status=2, **sections)["errors"])
