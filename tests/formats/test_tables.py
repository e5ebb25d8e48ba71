"""Tables as spreadsheets, scripts and people write them."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from klee_addon.core import KleeError, union_boundary
from klee_addon.core.base.errors import LimitError
from klee_addon.formats import read_boxes, read_points
from klee_addon.formats.readers.numerals import evident_mark, parse_number

HEADER = "xmin,ymin,zmin,xmax,ymax,zmax\n"
ROWS = "0,0,0,1200.5,2,3\n-1.25,0,3,11,2,4\n"
CLEAN = HEADER + ROWS
BOXES = [[[0, 0, 0], [1200.5, 2, 3]], [[-1.25, 0, 3], [11, 2, 4]]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NAMED = "Name," + HEADER + "Wände,0,0,0,1200.5,2,3\nDach,-1.25,0,3,11,2,4\n"

SAME = {
    "clean": CLEAN,
    "no header": ROWS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "  " + CLEAN.replace(",", "   "),
    "spaces and no header": ROWS.replace(",", " "),
    "aligned with tabs": ROWS.replace(",", "\t\t"),
    "a space after each comma": CLEAN.replace(",", ", "),
    "a space after each comma and no header": ROWS.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": ROWS.replace(",", " ").replace(".", ","),
    "decimal commas in quotes": HEADER + '0,0,0,"1200,5",2,3\n"-1,25",0,3,11,2,4\n',
    "semicolons and points": CLEAN.replace(",", ";"),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "accountant's minus": CLEAN.replace("-1.25", "(1.25)"),
    "exponents": CLEAN.replace("1200.5", "1.2005E+03"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": NAMED.encode("cp1252"),
    "Japanese code page": NAMED.replace("Wände", "表").encode("cp932"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "spaced names": "X Min,Y Min,Z Min,X Max,Y Max,Z Max\n" + ROWS,
    "spaced names among spaces": ("X Min,Y Min,Z Min,X Max,Y Max,Z Max\n" + ROWS).replace(",", " "),
    "role first": "min_x,MIN_Y,minZ,Max-X,max.y,max[z]\n" + ROWS,
    "numbered axes": "min0,min1,min2,max0,max1,max2\n" + ROWS,
    "numbered corners": "x1,y1,z1,x2,y2,z2\n" + ROWS,
    "any order": "zmax,xmax,xmin,ymax,ymin,zmin\n3,1200.5,0,2,0,0\n4,11,-1.25,2,0,3\n",
    "centre and size": "cx,cy,cz,sx,sy,sz\n600.25,1,1.5,1200.5,2,3\n4.875,1,3.5,12.25,2,1\n",
    "half sizes": "Center X,Center Y,Center Z,half x,half y,half z\n"
    "600.25,1,1.5,600.25,1,1.5\n4.875,1,3.5,6.125,1,.5\n",
    "corner and size": "xmin,ymin,zmin,dx,dy,dz\n0,0,0,1200.5,2,3\n-1.25,0,3,12.25,2,1\n",
    "title": "Rooms, first floor\n\nExported,2024\n" + CLEAN,
    "title and no header": "My boxes\n" + ROWS,
    "count and no header": "2\n" + ROWS.replace(",", " "),
    "Excel's separator line": "sep=;\n" + GERMAN,
    "numpy.savetxt": "# " + CLEAN.replace(",", " "),
    "comments": "# x and y are in metres\n" + ROWS.replace("3\n", "3\n#9,9,9,10,10,10\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("3\n", "3\n\n  \n,,,,,\n") + ",,,,,\n\n",
    "empty columns at the sides": "".join(f",{line},\n" for line in ROWS.split()),
    "trailing separators below the header": HEADER + ROWS.replace("\n", ",\n"),
    "extra columns": "id,note," + HEADER + '1,"a, ""b""\nc",0,0,0,1200.5,2,3\n2,,-1.25,0,3,11,2,4',
    "all in quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.split()),
    "a row of units": HEADER + "-,-,-,-,-,-\n" + ROWS,
    "repeated header": CLEAN.replace("3\n", "3\n" + HEADER),
    "names that begin as comments do": NAMED.replace("Dach", "#2"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_boxes(read, content):
    assert read(content).rows.tolist() == BOXES


REFUSED = {
    "word": (CLEAN.replace("11", "ca. 11"), r'line 3, column 4 \("xmax"\): "ca. 11" is not'),
    "empty cell": (CLEAN.replace("11", ""), "line 3, column 4 .*empty"),
    "NaN": (CLEAN.replace("11", "NaN"), "line 3, column 4"),
    "overflow": (CLEAN.replace("11", "1e999"), "line 3, column 4"),
    "spreadsheet error": (CLEAN.replace("-1.25", "#REF!"), 'line 3, column 1 .*"#REF!"'),
    "bad first row with no header": (ROWS.replace("1200.5", "?"), "line 1, column 4"),
    "empty first cell with no header": (ROWS[1:], "line 1, column 1: The cell is empty"),
    "line after a title and gaps": ("Title\n\n" + HEADER + "\n0,0,0,1,x,1", "line 5, column 5"),
    "inverted": (CLEAN + "\n5,0,0,4,1,1\n", "line 5: .*low 5.0 above its high 4.0 on x"),
    "negative size": ("cx,sx\n1,1\n1,-1", "line 3: .*negative size"),
    "cut short": (CLEAN[:-5], "line 3: .*4 cells.*cut short"),
    "bare decimal commas": (CLEAN.replace(".", ","), "line 2: .*7 cells"),
    "one bare decimal comma": (CLEAN.replace("1.25", "1,25"), "line 3: .*7 cells"),
    "open quote": (NAMED.replace("Wände", '"Wände'), "line 2: A quotation mark"),
    "open quote at the end": ('xmin,xmax,note\n0,1,"a\n2,3,b\n', "line 2: A quotation mark"),
    "thousands or decimals": ("xmin\txmax\n0\t1,200\n", "line 2, column 2 .*thousands"),
    "points among semicolons": ("xmin;xmax\n0;1.200\n", "line 2, column 2 .*thousands"),
    "both marks": ("xmin;xmax\n0,5;1.5\n", "line 2, column 2 .*decimal comma"),
    "centre or corner": ("x,y,z,w,h,d\n0,0,0,1,1,1", "line 1: .*centre or its low corner"),
    "unclear sizes": ("cx,cy,cz,height,depth,width\n0,0,0,1,1,1", "which axes"),
    "unknown names": ("a,b,c,d,e,f\n" + ROWS, 'line 1: The columns "a", "b"'),
    "missing column": (CLEAN.replace("zmax", "top"), '"zmin", but none for the max'),
    "column twice": ("xmin,xmax,X Max\n0,1,2", "Columns 2 .* and 3 .* mean the same"),
    "mixed units": ("xmin (m),xmax (mm)\n0,1", "different units"),
    "odd count": ("1,0,0,0,1,1,1\n", "line 1: .*even count"),
    "text and no header": ("wall,0,0,0,1,1,1\n", "Add a header"),
    "empty": (b"", "empty"),
    "blank": ("\n \n", "no table"),
    "workbook": (b"PK\x03\x04\x14\0", "Save the sheet as CSV"),
    "binary": (bytes(range(256)), "binary"),
    "half a UTF-16 letter": (CLEAN.encode("utf-16")[:-1], "cut short"),
    "unclear cutter": ("xmin,xmax,cutter\n0,1,0\n0,1,maybe", 'line 3: The cutter mark "maybe"'),
    "probability": ("xmin,xmax,prob\n0,1,1.5", "line 2: The probability"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_the_file_and_the_place(read, content, message):
    with pytest.raises(KleeError, match=f"boxes.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(("decimal", "high"), [(",", 1.2), (".", 1200)])
def test_decimal_option_settles_doubt(read, decimal, high):
    assert read("xmin\txmax\n0\t1,200\n", decimal=decimal).rows.tolist() == [[[0], [high]]]


def test_names_keep_their_points_and_commas(read):
    assert read("name;xmin;xmax\nNo. 1, left;0;0,5\n").names == ["No. 1, left"]


def test_a_late_cell_tells_the_decimal_mark(read):
    found = read("0\t1.200\n" * 2000 + "0\t0,5\n")
    assert found.rows[[0, -1], 1, 0].tolist() == [1200, 0.5]


@pytest.mark.parametrize(
    ("cells", "mark"),
    [("1,200\n3", None), ("1.200", None), ("0,125", ","), ("1234,567", ","), ("1.200.000", ","),
     ("1,200.125", "."), ("1.200\n2,5", ","), ("1,234E+03", ","), (".125", ".")],
)  # fmt: skip
def test_evidence_for_the_decimal_mark(cells, mark):
    assert evident_mark(cells) == mark


@pytest.mark.parametrize("cell", ["1,20.5", "1_000", "1.2.3", "--1", "", "12 34", "inf", "5%"])
def test_malformed_numbers(cell):
    assert parse_number(cell, ".") is None


@given(
    lows=st.lists(st.floats(-1e12, 1e12), min_size=2, max_size=6),
    note=st.text(st.characters(codec="utf-8", min_codepoint=9), max_size=8),
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
)
def test_whatever_the_csv_module_writes_is_read_to_the_last_bit(
    tmp_path_factory, lows, note, separator, comma
):
    text = io.StringIO()
    rows = [[f"{low:.17e}", "n" + note, f"{low + 1:.17e}"] for low in lows]
    rows = [[cell.replace(".", ",") for cell in row] for row in rows] if comma else rows
    csv.writer(text, delimiter=separator).writerows([["xmin", "note", "xmax"], *rows])
    path = tmp_path_factory.getbasetemp() / "property.csv"
    path.write_bytes(text.getvalue().encode())
    assert read_boxes(path).rows[:, :, 0].tolist() == [[low, low + 1] for low in lows]


def test_any_dimension(read):
    names = [f"{role}{axis}" for axis in range(11) for role in ("max", "min")]
    found = read(",".join(names) + "\n" + ",".join(f"{axis + 1},{axis}" for axis in range(11)))
    assert found.rows.tolist() == [[list(range(11)), list(range(1, 12))]]


def test_cubes_by_their_side(read):
    assert read("cx,cy,size\n1,2,4").rows.tolist() == [[[-1, 0], [3, 4]]]


def test_width_depth_and_height_are_read_with_a_word_on_how(read):
    found = read("cx,cy,cz,Width,Depth,Height\n0,0,0,2,4,6")
    assert found.rows.tolist() == [[[-1, -2, -3], [1, 2, 3]]]
    assert "along x, y and z" in found.warnings[0]


def test_centres_and_sizes_come_with_the_tolerance_that_fuses_them(read):
    found = read("cx,cy,cz,size\n" + "".join(f"0.{x},0,0,0.1\n" for x in range(1, 10)))
    assert union_boundary(found.boxes).corner_count > 8
    assert union_boundary(found.boxes, snap=found.tolerance).corner_count == 8


@pytest.mark.parametrize("top", ["xmin (cm),xmax [cm]", "x_min_cm,x_max_cm", "xmin,xmax\ncm,cm"])
def test_units(read, top):
    found = read(top + "\n0,1")
    assert (found.metres, len(found.rows)) == (0.01, 1)


@pytest.mark.parametrize(
    ("extra", "warning"), [("Total,-1,0,3,1211,4,7", "row of totals"), ("Annex,,,,,,", "line 4")]
)
def test_rows_that_are_not_boxes_are_left_out_with_a_warning(read, extra, warning):
    found = read(NAMED + extra)
    assert found.rows.tolist() == BOXES
    assert [warning in each for each in found.warnings] == [True]


def test_header_alone_is_no_boxes(read):
    found = read(HEADER)
    assert found.rows.shape == (0, 2, 3)
    assert "no boxes" in found.warnings[0]


def test_names_in_a_code_page_are_warned_of_unless_it_is_given(read):
    content = NAMED.replace("Wände", "Стена").encode("cp1251")
    assert "Windows-1252" in read(content).warnings[0]
    found = read(content, encoding="cp1251")
    assert (found.names, found.warnings) == (["Стена", "Dach"], [])


def test_whole_labels_keep_their_order(read):
    found = read("xmin,xmax,label\n0,1,10\n0,9,9.0\n0,5,\n0,3,10")
    assert found.labels.tolist() == [2, 1, 0, 2]
    assert [each and each.name for each in found.materials] == [None, "Label 9", "Label 10"]


def test_named_materials_rank_by_falling_volume_and_cutters_have_none(read):
    found = read("xmin,xmax,material,cutter\n0,1,#ff8000,\n0,9, brick ,no\n2,3,air,YES")
    assert [found.materials[label].name for label in found.box_labels] == ["#ff8000", "brick"]
    assert found.box_labels.tolist() == [1, 0]
    assert found.materials[1].colour == (1, 128 / 255, 0, 1)
    assert found.cutters.tolist() == [[[2], [3]]]


def test_a_label_for_each_box_is_not_taken_for_materials(read):
    found = read("xmin,xmax,label\n" + "".join(f"0,1,box {n}\n" for n in range(2000)))
    assert found.labels is None
    assert "too many" in found.warnings[0]


def test_limit(read):
    assert len(read(CLEAN + "\n\n", max_boxes=2).rows) == 2
    with pytest.raises(LimitError, match="2 rows are more than the limit of 1"):
        read(CLEAN, max_boxes=1)


def test_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**28)
    with pytest.raises(LimitError, match="268 MB"):
        read_boxes(path, max_boxes=1000)


def test_missing_file(tmp_path):
    with pytest.raises(KleeError, match=r"gone\.csv: .+ Check the path"):
        read_boxes(tmp_path / "gone.csv")


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("1 2 3\n4 5 6.5", [[1, 2, 3], [4, 5, 6.5]]),
        ("Scan\nZ;id;X;Y\n3;a;1;2\n6,5;b;4;5", [[1, 2, 3], [4, 5, 6.5]]),
        ("x0,x1,x2,x3,x4\n1,2,3,4,5", [[1, 2, 3, 4, 5]]),
        ("1\n2.5\n", [[1], [2.5]]),
        ("x\n1\n2.5\n", [[1], [2.5]]),
    ],
)
def test_points(read, content, points):
    assert read(content, reader=read_points).points.tolist() == points


def test_probabilities_of_points(read):
    found = read("x,y,probability\n0,0,0.25\n1,1,\n2,2,50%", reader=read_points)
    assert found.probabilities.tolist() == [0.25, 1, 0.5]
