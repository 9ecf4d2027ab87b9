import pytest

import forestpso
from forestpso.config.loading import ConfigFile, parse_overrides
from forestpso.config.yaml_text import parse_value

from support import PAPER, YIELDS, cli, errors_of, four_stands


@pytest.fixture
def config(tmp_path):
    return four_stands(tmp_path)


def append(config, text):
    lines = config.read_text().count("\n")
    config.write_text(config.read_text() + text)
    return lines + 1


def test_scientific_notation_is_a_number_in_the_file_and_in_set(config):
    append(config, "time_limit: 1e6\npso: {generations: 1e3}\n")
    resolved = ConfigFile(config).resolve(parse_overrides(["constraints.volume.max=1e6"]))
    assert (resolved.time_limit, resolved.pso.generations) == (1_000_000, 1000)
    assert resolved.constraints.volume.max == 1_000_000


def test_names_stay_as_typed(tmp_path):
    stands = "stand,area,age,yield_class\n010,1,30,fir\n1_1,1,30,fir\n"
    config = four_stands(
        tmp_path, stands=stands, adjacency=None, yields=YIELDS.replace("plain", "no")
    )
    append(config, "units: {area: no, volume: 010, currency: 1_1}\n")
    result = forestpso.solve(config, "ip")
    assert sorted(result.plan["stand"]) == ["010", "1_1"]
    assert set(result.plan["regime"]) == {"no"}
    assert dict(result.case.config.units) == {"area": "no", "volume": "010", "currency": "1_1"}


def test_duplicate_and_unknown_keys_are_listed_together_with_their_lines(config):
    line = append(config, "constraints:\n  green_up: 2\npso:\n  inertai: 0.3\n")
    errors = errors_of(config)
    assert f"line {line}: duplicate key 'constraints'" in errors
    assert f"line {line + 3}: pso.inertai: unknown key; did you mean 'inertia'?" in errors


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("economics.discount_rate=6", "write 0.06"),
        ("economics.discount_rate=6%", "such as 0.06"),
        ("economics.discount_rate=null", "NPV from yields needs it"),
        ("horizon.periods=0", "greater than or equal to 1"),
        ("horizon.periods=1001", "less than or equal to 1000"),
        ("horizon.period_length=2.5", "valid integer"),
        ("pso.inertia=nan", "finite"),
        ("method=ants", "expected pso, ip, hybrid"),
        ("objective=profit", "write npv"),
        ("constraints.flow={lower: 2, upper: 1}", "above upper"),
        ("constraints.flow.relative_to=previous", "give lower, upper or both"),
        ("constraints.volume.min=[1, 2, 3]", "3 numbers for 2 periods"),
        ("constraints.volume.min=lots", "expected one number"),
        ("constraints.limits.saw.measure=standing", "give min, max or flow"),
        ("data.prescriptions=p.csv", "only one"),
        ("data.stands=https://example.invalid/stands.csv", "only local files"),
        ("data.stands=/vsizip/stands.zip", "only local files"),
        ("data.stands.encoding=klingon", "not an encoding"),
        ("version=2", "newer forestpso"),
        ("nonsense", "expected KEY=VALUE"),
    ],
)
def test_a_bad_value_exits_2_with_its_cause(config, assignment, message):
    ran = cli("check", config, "--set", assignment)
    assert ran.exit_code == 2
    assert message in ran.stderr


def test_an_override_can_remove_a_rule_and_extend_a_path():
    overrides = parse_overrides(
        ["constraints.flow=null", "data.stands.decimal=,", "objective.target_volume=5"]
    )
    config = ConfigFile(PAPER).resolve(overrides)
    assert config.constraints.flow is None
    assert (config.data.stands.path.name, config.data.stands.decimal) == ("stands.csv", ",")
    assert config.objective.target_volume == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_loads(config, tmp_path, encoding):
    (tmp_path / "tables").mkdir()
    (tmp_path / "stands.csv").rename(tmp_path / "tables" / "stands.csv")
    text = config.read_text().replace("stands.csv", "tables\\stands.csv") + "units: {volume: m³}\n"
    config.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    case = forestpso.load(config)
    assert (case.problem.stands, case.config.units.volume) == (4, "m³")


def test_anchors_and_merges_work(config):
    append(config, "anneal: &budget {evaluations: 50}\nhybrid: {<<: *budget, polish: no}\n")
    hybrid = ConfigFile(config).resolve().hybrid
    assert (hybrid.evaluations, hybrid.polish) == (50, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data: [1\nx: 2", "line 2: not valid YAML"),
        ("data:\n\tstands: x", "not tabs"),
        ('data: "C:\\Users\\x"', "Windows paths"),
        ("stand,area\n1,2\n", "not a config"),
        ("", "empty"),
        ("a: &a [*a]", "nested more than 20"),
    ],
)
def test_a_file_that_is_no_config_is_named_as_such(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    assert message in errors_of(tmp_path / "c.yaml")


def test_options_are_read_in_any_case(tmp_path):
    typed = {"method": "IP", "ip.solver": "HiGHS", "pso.update": "Binary Digits"}
    flow = {"constraints.flow": {"relative_to": "AVERAGE", "lower": 0.9}, "units.volume": "MBF"}
    config = forestpso.load(four_stands(tmp_path), typed | flow).config
    assert (config.method, config.ip.solver, config.pso.update) == ("ip", "highs", "binary_digits")
    assert (config.constraints.flow.relative_to, config.units.volume) == ("average", "MBF")


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000", "\u200b "])
def test_pasted_spaces_separate_as_plain_ones_do(space):
    text = "a:\n  b: 1  # note\n  c : [2, 3] \n  d: { e: 'f' }\n  g:\n    - h\n \n"
    value = {"a": {"b": "1", "c": ["2", "3"], "d": {"e": "f"}, "g": ["h"]}}
    assert parse_value(text.replace(" ", space), "text") == value


def test_a_no_break_space_inside_a_value_stays():
    text = "a: my\u00a0stands.csv\nb: 'x:\u00a0y'\n"
    assert parse_value(text, "text") == {"a": "my\u00a0stands.csv", "b": "x:\u00a0y"}
