import itertools
import random
import re

import openpyxl
import pytest

import forestpso

from support import errors_of, one_cut_each, shared

FORMS = {
    "both ways.csv": "Stand , Neighbour\n1,2\n2,1\n2,3\n3,2\n",
    "no header.txt": "   1,   2\n   3,   2\n",
    "spaces.txt": "1 2\n2 3\n",
    "own header.csv": "from;to\n1;2\n2;3\n",
    "matrix.csv": ",1,2,3,4\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,0\n4,0,0,0,0\n",
    "shuffled matrix.csv": "stand,4,3,2,1\n2,0,1,1,1\n1,0,0,1,1\n4,1,0,0,0\n3,0,1,1,0\n",
    "sparse matrix.tsv": "\t1\t2\t3\t4\n1\t\t1\n2\t\t\t1\n3\n4\n",
    "r matrix.csv": '"","X1","X2","X3","X4"\n"1",0,1,0,0\n"2",1,0,1,0\n"3",0,1,0,0\n"4",0,0,0,0\n',
    "bare matrix.txt": "0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n",
    "weights.gal": "0 4 stands ID\n1 1\n2\n4 0\n\n2 2\n1 3\n3 1\n2\n",
    "old.gal": "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n",
    "arcgis.csv": "OBJECTID,src_ID,nbr_ID,LENGTH,NODE_COUNT\n1,1,2,55.5,0\n2,2,3,10,0\n3,1,4,0,1\n",
    # A stand and its neighbours
    "ragged.csv": "1,2\n2,1,3\n3,2\n4\n",
    "ragged one way.txt": "2 1 3\n4\n",
    "ragged under a pair's header.csv": "stand,neighbor\n1,2\n2,1,3\n3,2\n",
    "ragged under own header.csv": "unit,touches\n1,2\n2,1,3\n3,2\n",
    "numbered.csv": "stand,neighbor,neighbor2\n2,1,3\n",
    "slots.csv": "ID,N1,N2,N3\n1,2,,\n2,1,3,\n3,2,,\n4,,,\n",
    "numbered slots.csv": "stand,1,2\n1,2\n2,1,3\n3,2\n4\n",
    "padded with 0.txt": "1 2 0\n2 1 3\n3 2 0\n4 0 0\n",
    "padded as wide as a matrix.txt": "1 2 0 0 0\n2 1 3 0 0\n3 2 0 0 0\n4 0 0 0 0\n",
    "padded by r.csv": '"","V1","V2"\n"1",2,NA\n"2",1,3\n"3",2,NA\n"4",NA,NA\n',
    "padded by pandas.csv": ",0,1\n1,2.0,\n2,1.0,3.0\n3,2.0,\n4,,\n",
    "counted.txt": "4\n1 1 2\n2 2 1 3\n3 1 2\n4 0\n",
    "counted with a header.csv": "stand,count,neighbors\n1,1,2\n2,2,1,3\n3,1,2\n4,0\n",
    "one cell.csv": 'stand,neighbors\n1,2\n2,"1,3"\n3,2\n4,\n',
    "one cell of semicolons.csv": "stand,neighbor\n2,1;3\n",
    "one cell in a semicolon file.csv": "stand;neighbours\n2;1,3\n4;\n",
    "one cell with no header.csv": "1,2\n2,1;3\n3,2\n",
    "one cell of spaces.csv": "1,2\n2,1 3\n",
    "colon.txt": "1: 2\n2: 1, 3\n3: 2\n4:\n",
    "python.csv": ",stand,neighbors\n0,1,[2]\n1,2,\"['1', '3']\"\n2,3,[np.int64(2)]\n3,4,[]\n",
    "r.csv": 'id,nb\n1,2\n2,"c(1, 3)"\n3,2:3\n4,integer(0)\n',
    "qgis.csv": 'fid,NAME,AREA,NEIGHBORS\n7,1,5.5,2\n8,2,9.1,"1,3"\n9,4,2.5,NULL\n',
    # Pairs with more columns
    "weights.txt": "1 2 0.5\n2 3 0.5\n3 4 0\n",
    "weights with commas.csv": "1;2;0,5\n2;3;0,5\n3;4;0,0\n",
    "weights with commas and spaces.txt": "1 2 0,4\n2 3 0,4\n",
    "weights of 1.csv": "1,2,1\n2,3,1\n3,4,0\n",
    "lengths.txt": "1 2 80\n2 3 120\n",
    "lengths like names.txt": "1 2 4\n2 1 4\n2 3 1\n3 2 1\n",
    "pysal.csv": ",focal,neighbor,weight\n0,1,2,1.0\n1,2,3,1.0\n2,4,4,0.0\n3,1,4,0.0\n",
    "spdep.csv": '"","from","to","weights"\n"1",1,2,1\n"2",2,3,0.5\n"3",3,4,0\n',
    "write.table.txt": '"from" "to"\n"1" 1 2\n"2" 3 2\n',
    "sf.csv": '"row.id","col.id"\n1,2\n2,3\n',
    "melted.csv": "Var1,Var2,value\n1,2,TRUE\n2,3,TRUE\n1,3,FALSE\n",
    "shared length.csv": "stand,neighbor,Shared length (m)\n1,2,5\n2,3,1.5\n3,4,0\n",
    "distance.csv": "stand,neighbor,distance\n1,2,0\n2,3,7.5\n",
    "near table.csv": "OBJECTID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK\n1,1,2,0,1\n2,3,2,0,1\n",
    "swm table.csv": "OBJECTID,Field1,ID,NID,WEIGHT\n1,0,1,2,1\n2,0,3,2,0.5\n",
    "polygon to line.csv": "FID,LEFT_FID,RIGHT_FID\n0,-1,1\n1,1,2\n2,2,3\n",
    "sjoin.csv": ",id_left,ha_left,index_right,id_right,ha_right\n0,1,.5,1,2,.7\n1,2,.7,2,3,9\n",
    "qgis join.csv": "name,name_2\n1,2\n2,3\n",
    "pandas.csv": ",0,1\n0,1,2\n1,2,3\n",
    "pandas with no index.csv": "0,1\n1,2\n2,3\n",
    "pandas with weights.csv": ",0,1,2\n0,1,2,0.5\n1,2,3,0.5\n2,3,4,0.0\n",
    "units and totals.csv": "stand,neighbor,length\n,,m\n1,2,5\n2,3,6\nTotal,,11\n",
    "second column.csv": "Pairs\n,1,2\n,2,3\n",
    "one header twice.csv": "ID,ID\n1,2\n2,3\n",
    "bare weights.csv": "0,120,0,0\n120,0,3,0\n0,3,0,0\n0,0,0,0\n",
    "as many rows as stands.csv": ",0,1\n0,1,2\n1,2,1\n2,2,3\n3,3,2\n4,1,2\n",
    "titled.csv": "Adjacency, spring 2024\n\n1,2\n2,3\n",
    "geoda.gwt": "0 4 stands ID\n1 2 0\n2 1 0\n2 3 153.2\n3 2 153.2\n",
    "weights.gwt": "4\n1 2 1\n2 3 0.5\n3 4 0\n",
    "renamed gwt.txt": "0 4 stands ID\n1 2 15.5\n2 3 153.2\n",
    # Matrices
    "row-standardised.csv": ",1,2,3,4\n1,0,1,0,0\n2,.5,0,.5,0\n3,0,1,0,0\n4,0,0,0,0\n",
    "lengths.csv": "id;1;2;3;4\n1;400;80,5;0;0\n2;80,5;300;2;0\n3;0;2;90;0\n4;0;0;0;70\n",
    "count first.txt": "4\n0 1 0 0\n0.5 0 0.5 0\n0 1 0 0\n0 0 0 0\n",
    "side only.txt": "4 0 0 0 0\n1 0 0 3 0\n2 0 3 0 4\n3 0 0 4 0\n",
    "count and side.txt": "4\n1 0 1 0 0\n2 1 0 1 0\n3 0 1 0 0\n4 0 0 0 0\n",
    "top only.csv": "4,3,2,1\n0,0,0,0\n0,0,1,0\n0,1,0,1\n0,0,1,0\n",
    "r default.csv": '"","V1","V2","V3","V4"\n"2",0,1,1,0\n"1",1,0,0,0\n"3",1,0,0,0\n"4",0,0,0,0\n',
    "r table.txt": '"1" "2" "3" "4"\n"1" 0 1 0 0\n"2" 1 0 1 0\n"3" 0 1 0 0\n"4" 0 0 0 0\n',
    "pandas matrix.csv": ",0,1,2,3\n0,0,1,0,0\n1,1,0,1,0\n2,0,1,0,0\n3,0,0,0,0\n",
    "pandas matrix with no index.csv": "0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n",
    "crosses.csv": ",1,2,3,4\n1,-,x,,\n2,x,-,x,\n3,,x,-,\n4,,,,-\n",
    "pivot.csv": "Row Labels,2,3,Grand Total\n1,1,,1\n2,,1,1\nGrand Total,1,1,2\n",
}


def config_with(folder, path, text=None, stands=range(1, 5)):
    if text is not None:
        (folder / path).write_text(text)
    return one_cut_each(folder, dict.fromkeys(stands, 1), 1, {}, {"data": {"adjacency": str(path)}})


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_pairs(tmp_path, name):
    assert forestpso.load(config_with(tmp_path, name, FORMS[name])).forest.pairs.tolist() == [
        [0, 1],
        [1, 2],
    ]


def test_arcgis_corner_rows_count_on_request(tmp_path):
    config = config_with(tmp_path, "a.csv", FORMS["arcgis.csv"])
    assert len(forestpso.load(config, {"data.contiguity.corners": True}).forest.pairs) == 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "9,1\n1,2\n", "row 1: stand '9' is not in the stands table"),
        ("a.csv", "1,2\n,3\n", "row 2: stand is blank"),
        ("a.csv", "p,q,r\n1,2,3\n", "the columns found are p, q, r"),
        (
            "a.csv",
            FORMS["matrix.csv"].replace("2,1,0,1", "2,-7,0,1"),
            "row 3: a matrix holds weights of 0 or more, not '-7'",
        ),
        ("a.csv", FORMS["matrix.csv"].rsplit("4,", 1)[0], "4 columns has 3 rows"),
        ("a.txt", "0 1 0\n1 0 1\n0 1 0\n", "'0' is not in the stands table"),
        ("a.txt", "0 1 0 0 0\n1 0 1 0 0\n0 1 0 0 0\n", "does not fit the 4 stands"),
        ("a.txt", "1 2 3 4\n2 1 9\n", "row 2: neighbor '9' is not in the stands table"),
        ("a.csv", 'stand,neighbors\n1,"2, 9"\n', "row 2: neighbor '9' is not in"),
        ("a.csv", "stand,neighbors\n1,2\n9\n", "row 3: stand '9' is not in"),
        ("a.csv", "stand,neighbor,weight\n1,2,much\n", "row 2: weight 'much' is not a number"),
        ("a.csv", "stand,neighbor,weight\n1,2,#DIV/0!\n", "#DIV/0!; mend cell C2"),
        ("a.csv", "stand,neighbor\n1,2\n2,#N/A\n", "#N/A; mend cell B3"),
        ("a.csv", "1,2,3\n2,1,#REF!\n", "#REF!; mend cell C2"),
        ("a.csv", "#N/A,#N/A\n2,1\n", "#N/A; mend cell A1"),
        ("a.csv", FORMS["matrix.csv"].replace("2,1,0,1", "2,1,0,#N/A"), "mend cell D3"),
        ("a.csv", FORMS["matrix.csv"].replace(",1,2,3", ",1,#REF!,3", 1), "#REF!"),
        ("a.csv", "0,1,0,0\n1,0,#N/A,0\n0,1,0,0\n0,0,0,0\n", "mend cell C2"),
        ("a.gwt", "0 4 stands ID\n1 2 1\n2 3\n", "row 3: expected a stand, its neighbour and"),
        ("a.gal", "4\n1 1\n2\n2 2\n1\n", "should have 2 neighbours"),
        ("a.gal", "4\n1 1\n2\n", "truncated; it has 1 of 4"),
    ],
)
def test_faults_are_named(tmp_path, name, text, message):
    assert message in errors_of(config_with(tmp_path, name, text))


def test_a_real_padded_list_with_a_self_pair(tmp_path):
    path = shared("public/ecotrust/adj.txt")
    case = forestpso.load(
        config_with(tmp_path, path, stands=set(path.read_text().replace(",", " ").split()))
    )
    assert len(case.forest.pairs) == 14_327
    assert "is its own neighbour" in case.warnings[0]


def test_a_real_list_in_both_directions(tmp_path):
    path = shared("public/west73/West_73_units_adjacency.txt")
    expected = {frozenset(line.split(",")) for line in path.read_text().split()}
    assert pairs_of(config_with(tmp_path, path, stands=range(1, 74))) == expected


def pairs_of(config, overrides=None):
    forest = forestpso.load(config, overrides).forest
    return {frozenset(forest.names(pair)) for pair in forest.pairs}


def spelled(pairs):
    return {frozenset(pair) for pair in pairs.split()}


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        (",0,1\n0,2,3\n", "23"),
        (",0,1\n0,0,1\n1,1,2\n", "01 12"),
        (",0,1\n0,1,2\n1,2,3\n", "12 23"),
        (",0,1,2\n0,1,2,1\n1,2,3,1\n2,0,3,0\n", "12 23"),
        ("0,1\n2,3\n3,2\n", "23"),
        ("0,1\n1,0\n2,3\n3,2\n", "01 23"),
        ("0,1,2\n1,0\n2,0\n", "01 02"),
        ("0,1,2,3\n1,0\n2,0\n3,0\n", "01 02 03"),
        ("stand;neighbors\n1;2,0\n", "12 01"),
    ],
)
def test_stands_numbered_from_0_are_told_from_pandas_headers(tmp_path, text, pairs):
    assert pairs_of(config_with(tmp_path, "a.csv", text, range(4))) == spelled(pairs)


@pytest.mark.parametrize(
    ("rows", "readings"),
    [
        ("1,2,3\n2,3,4\n", ["12 13 23 24", "12 23"]),
        ("1,2,3,4\n3,1,4\n", ["12 13 14 34", "13 14 34"]),
        ("1,2,0\n2,3,0\n1,4,0\n", ["", "12 23 14"]),
    ],
)
def test_each_header_that_a_message_offers_gives_its_reading(tmp_path, rows, readings):
    headers = re.findall("'(stand, .*?)'", errors_of(config_with(tmp_path, "a.csv", rows)))
    found = [pairs_of(config_with(tmp_path, "a.csv", f"{header}\n{rows}")) for header in headers]
    assert found == [spelled(pairs) for pairs in readings]


def test_a_matrix_of_distances_is_not_taken_for_weights(tmp_path):
    text = "\n".join(" ".join(str(abs(a - b) * 9.5) for b in range(8)) for a in range(8))
    assert "a matrix of distances" in errors_of(config_with(tmp_path, "a.txt", text, range(8)))


def test_a_note_beside_a_pair_is_no_neighbour(tmp_path):
    config = config_with(tmp_path, "a.csv", "stand,neighbor\n1,2,see the map\n2,3\n")
    assert pairs_of(config) == spelled("12 23")


def random_forms(rng, names, edges):
    """Each way to keep one map, as rows."""
    weight = {edge: rng.choice([1, 2, 3, 0.25, 87.5]) for edge in edges}
    around = {a: [b for b in names if frozenset((a, b)) in edges] for a in names}
    both = [(a, b, weight[frozenset((a, b))]) for a in names for b in around[a]]
    matrix = [[weight.get(frozenset((a, b)), 0) for b in names] for a in names]
    side = [[name, *row] for name, row in zip(names, matrix, strict=True)]
    lists = [[a, *around[a]] for a in names]
    return {
        "pairs": [row[:2] for row in both],
        "numbered pairs": [["", 0, 1], *([at, a, b] for at, (a, b, _) in enumerate(both))],
        "weighted": [["from", "to", "weight"], *both, [*rng.sample(names, 2), 0]],
        "weighted with no header": [[a, b, w + 0.5] for a, b, w in both],
        "lists": lists,
        "headed lists": [["stand", "neighbor"], *lists],
        "counted lists": [[a, len(around[a]), *around[a]] for a in names],
        "one cell": [["stand", "neighbors"], *([a, ", ".join(around[a])] for a in names)],
        "matrix": [["", *names], *side],
        "side only": [[len(names)], *side],
        "top only": [names, *matrix],
    }


@pytest.mark.parametrize("seed", range(12))
def test_random_maps_read_back_from_every_form(tmp_path, seed):
    rng = random.Random(seed)
    pattern, first = rng.choice(["{}", "{}", "S{}", "North {}", "{}-1"]), rng.randint(0, 1)
    names = [pattern.format(first + at) for at in range(rng.randint(4, 9))]
    rng.shuffle(names)
    possible = list(itertools.combinations(names, 2))
    edges = set(map(frozenset, rng.sample(possible, rng.randint(3, len(names)))))
    for form, rows in random_forms(rng, names, edges).items():
        config = one_cut_each(tmp_path, dict.fromkeys(names, 1), 1, {}, adjacency=rows)
        assert pairs_of(config) == edges, form
        if seed < 3:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(tmp_path / "a.xlsx")
            assert pairs_of(config, {"data.adjacency": "a.xlsx"}) == edges, form
