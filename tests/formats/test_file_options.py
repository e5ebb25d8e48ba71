"""Tables as mines and packing solvers publish them, and the options that settle them."""

import io
import json

import numpy as np
import pytest

from klee_addon.core import KleeError
from tests.cli.running import klee
from tests.formats.voxfile import model, vox

CENTRED, CORNERED = [[[0, 0, 0], [2, 4, 6]]], [[[1, 2, 3], [3, 6, 9]]]
PLAN = "TYPE,X,Y,Z,LX,LY,LZ\nBIN,0,0,0,4,4,4\nITEM,0,0,0,1,2,3\n"


@pytest.fixture
def volume(tmp_path):
    def write_and_measure(content, *flags, name="a.csv"):
        (tmp_path / name).write_text(content)
        return klee("volume", tmp_path / name, "--json", *flags)

    return write_and_measure


@pytest.mark.parametrize(
    "header",
    [
        "x,y,z,dx,dy,dz",
        "X,Y,Z,LX,LY,LZ",
        "x,y,z,length,width,height",
        "X,Y,Z,size(X),size(Y),size(Z)",
        "EAST,NORTH,RL,_EAST,_NORTH,_RL",
        "Easting,Northing,Elevation,XDIM,YDIM,ZDIM",
        "xworld,yworld,zworld,xlength,ylength,zlength",
        "CoordX,CoordY,CoordZ,PackDimX,PackDimY,PackDimZ",
    ],
)
def test_position_says_what_plain_coordinates_are(read, header):
    content = f"{header}\n1,2,3,2,4,6"
    with pytest.raises(KleeError, match="centre or its low corner") as refusal:
        read(content)
    assert refusal.value.option == "position"
    assert read(content, position="centre").rows.tolist() == CENTRED
    assert read(content, position="corner").rows.tolist() == CORNERED


KNOWN = {
    "half sizes": ("posX,posY,posZ,halfSizeX,halfSizeY,halfSizeZ\n1,2,3,1,2,3", CENTRED),
    "Datamine": ("IJK,XC,YC,ZC,XINC,YINC,ZINC,XMORIG,NX\n7,1,2,3,2,4,6,0,9", CENTRED),
    "short centres": ("XCEN YCEN ZCEN XSIZ YSIZ ZSIZ\n1 2 3 2 4 6", CENTRED),
    "Vulcan": (
        "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,au\nVariable descriptions:,,,,,,gold\n"
        "Variable types:,,,,,,float\nVariable defaults:,,,,,,-99\n1,2,3,2,4,6,0.5",
        CENTRED,
    ),
    "front left bottom": ("flb_x,flb_y,flb_z,length,width,height\n1,2,3,2,4,6", CORNERED),
    "a column named as a unit": ("xmin xmax ymin ymax zmin zmax m\n0 2 0 4 0 6 7", CENTRED),
    "a unit after a space": ("xmin xmax ymin ymax zmin zmax m\n0 2 0 4 0 6", CENTRED),
    "words of a trade beside others": ("cx,cy,cz,sx,sy,sz,x_inc,east\n1,2,3,2,4,6,9,9", CENTRED),
    "words of a trade in a title": ("North East wing\n0 0 0 2 4 6", CENTRED),
    "a count above a header": ("1\nxmin,ymin,zmin,xmax,ymax,zmax\n0,0,0,2,4,6", CENTRED),
    "a padded count": ("1,,,,,\n0,0,0,2,4,6", CENTRED),
}


@pytest.mark.parametrize(("content", "boxes"), KNOWN.values(), ids=KNOWN)
def test_read_with_no_option(read, content, boxes):
    assert read(content).rows.tolist() == boxes


def test_position_overrules_half_sizes_but_no_name(read):
    assert read("x,y,z,halfx,halfy,halfz\n1,2,3,1,2,3", position="corner").rows.tolist() == CORNERED
    assert read("cx,cy,cz,sx,sy,sz\n1,2,3,2,4,6", position="corner").rows.tolist() == CENTRED


def test_a_column_of_turns_is_named_beside_sizes_that_it_may_turn(read):
    found = read("x,y,z,w,h,d,rotation_type\n1,2,3,2,4,6,1", position="corner")
    assert 'not turned by "rotation_type"' in found.warnings[0]


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


ROWS = "7,0,2,0,4,0,6\n8,1,3,2,6,3,9\n"
NUMBERS = np.loadtxt(io.StringIO(ROWS), delimiter=",")
RENAMED = {
    "no header": ("a.csv", ROWS),
    "foreign header": ("a.csv", "Nr,von X,bis X,von Y,bis Y,von Z,bis Z\n" + ROWS),
    "misleading header": ("a.csv", "id,xmin,ymin,zmin,xmax,ymax,zmax\n" + ROWS),
    "count and title": ("a.txt", "2\n10 10 10\n# remark\n" + ROWS.replace(",", " ")),
    "text": ("a.csv", ROWS.replace("7", "crate 7").replace("8", '"a, b"')),
    "further columns": ("a.csv", ROWS.replace("6\n", "6,x\n").replace("9\n", "9,1,2,3\n")),
    "decimal commas": ("a.csv", ROWS.replace(",", ",0;")),
    "JSON lists": ("a.json", json.dumps([[*row, "x"] for row in NUMBERS.tolist()])),
    "JSON keys": ("a.json", json.dumps([dict(zip("abcdefg", r, strict=True)) for r in NUMBERS])),
    "array": ("a.npy", saved(np.pad(NUMBERS, [(0, 0), (0, 2)]))),
    "fields": ("a.npy", saved(np.rec.fromarrays(NUMBERS.T))),
}


@pytest.mark.parametrize(("name", "content"), RENAMED.values(), ids=RENAMED)
def test_columns(read, name, content):
    found = read(content, name, columns="id, xmin,xmax,ymin,ymax,zmin,zmax")
    assert found.rows.tolist() == CENTRED + CORNERED


def test_renamed_columns_keep_their_unit_and_their_own_names(read):
    content = "von,bis,Stoff,Art\ncm,cm,,\n0,1,oak,a\n0,2,elm,b"
    found = read(content, columns="xmin,xmax,material", where="Stoff=elm;Art=b")
    assert (found.metres, found.materials[0].name, len(found.rows)) == (0.01, "elm", 1)


@pytest.mark.parametrize(
    ("content", "options", "message", "option"),
    [
        ("a,b\n0,1", {}, "not known", "columns"),
        ("1,0,1", {}, "even count", "columns"),
        ("wall,0,1", {}, "Add a header", "columns"),
        ("0,1", {"columns": "a,b"}, "do not give a box", "columns"),
        ("0,1", {"columns": "id,xmin,xmax"}, "No row has numbers", "columns"),
        ("0,?,0,1\n0,1,0,1", {"columns": "x0,x1,y0,y1"}, "line 1, column 2", ""),
        ("0,1", {"where": "a=1"}, "first name the columns", "columns"),
        ("xmin,xmax\n0,1", {"where": "a=1"}, 'no column "a". Use one of "xmin"', "where"),
        ("xmin,xmax,a\n0,1,b", {"where": "a=c"}, 'No row meets .* holds "b"', "where"),
        ("xmin,xmax\n0,1", {"where": "xmin"}, "not a condition", "where"),
        (vox(model((1, 1, 1), (0, 0, 0, 1))), {"name": "a.vox", "where": "a=1"}, "no col", "where"),
    ],
)
def test_refusal_names_its_option(read, content, options, message, option):
    with pytest.raises(KleeError, match=message) as refusal:
        read(content, **options)
    assert refusal.value.option == option


@pytest.mark.parametrize(
    ("where", "names"),
    [
        (" kind = ITEM ", "bcd"),
        ("kind!=bin", "bcd"),
        ("kind=item;bin=1", "cd"),
        ("name=b;name=d", "bd"),
        ("note=", "bd"),
    ],
)
def test_where(read, where, names):
    content = "name,kind,bin,xmin,xmax,note\na,Bin,1,n/a,,x\nb,Item,0,0,1\n"
    found = read(content + 'c,Item,1.0,1,2,"two\nlines"\nd,Item.,1,2,3,', where=where)
    assert "".join(found.names) == names
    assert found.place(len(names) - 1).endswith("line 6")


def test_where_in_json_and_arrays(read):
    items = [{"type": "bin"}, {"type": "item", "min": [0], "max": [1]}]
    found = read(json.dumps(items), "a.json", where="type=item")
    assert (found.rows.tolist(), found.place(0)[-5:]) == ([[[0], [1]]], "box 2")
    array = np.rec.fromarrays([[b"bin", b"item"], [0, 0], [9, 1]], names="type,xmin,xmax")
    found = read(saved(array), "a.npy", where="type=item")
    assert (found.rows.tolist(), found.place(0)[-5:]) == ([[[0], [1]]], "row 1")


def test_flags(volume):
    assert "(--position)" in volume(PLAN).err
    swallowed = volume(PLAN, "--position", "corner")
    assert swallowed.json["volume"] == 64
    assert "line 2 contains all the others" in swallowed.err
    assert "TYPE!=BIN" in swallowed.err
    settled = volume(PLAN, "--position", "corner", "--where", "TYPE=ITEM", "--where", "X=0")
    assert (settled.json["volume"], settled.err) == (6, "")
    assert volume(PLAN, "--position", "center", "--columns", ",x,y,z,size").json["volume"] == 64


def test_no_flag_is_advised_for_a_file_that_it_does_not_reach(volume, tmp_path):
    (other := tmp_path / "b.csv").write_text("a,b\n0,1")
    assert "--columns is for the main one" in volume("0,1", "--cutters", other).err
    assert "--columns is for the main one" in klee("coverage", tmp_path / "a.csv", other).err


@pytest.mark.parametrize(
    "rows",
    ["a,0,9\na,1,2", "1,0,9\n2,1,2", "a,0,9\nb,1,10", "a,0,9\nb,1,2\na,3,4", "a,0,9"],
    ids=["same text", "numbers", "sticks out", "not alone", "only row"],
)
def test_no_container(read, rows):
    assert read("kind,xmin,xmax\n" + rows).warnings == []


ROOM = "xmin,xmax,cutter,order\n0,10,,{}\n1,9,1,{}\n4,5,,{}\n"


def test_order_puts_a_box_after_a_cutter_and_says_so(volume):
    outcome = volume(ROOM.format("", 0, "1.0"))
    assert outcome.json["volume"] == 3
    assert 'By the column "order"' in outcome.err


@pytest.mark.parametrize("last", ["A-17", "2.5", "40012345678"])
def test_an_order_column_of_another_kind_is_ignored_with_a_warning(volume, last):
    outcome = volume(ROOM.format(1, 2, last))
    assert outcome.json["volume"] == 2
    assert 'Ignored the column "order"' in outcome.err


@pytest.mark.parametrize("numbers", [("A1", "A2"), ("00100004", "00100005")])
@pytest.mark.parametrize("flags", [["--cross-check"], ["--method", "bentley"]])
def test_order_numbers_of_a_packing_plan_change_nothing(volume, numbers, flags):
    content = "order,x0,y0,z0,x1,y1,z1\n{},0,0,0,2,1,1\n{},1,0,0,3,1,1".format(*numbers)
    outcome = volume(content, *flags)
    assert (outcome.json["volume"], outcome.err) == (3, "")


@pytest.mark.parametrize(("order", "expected"), [({}, 2), ({"order": 0}, 3), ({"order": 1}, 2)])
def test_order_in_json(volume, order, expected):
    boxes = [{"min": [0], "max": [10]}, {"min": [4], "max": [5], "order": 1}]
    content = json.dumps({"boxes": boxes, "cutters": [{"min": [1], "max": [9]} | order]})
    assert volume(content, name="a.json").json["volume"] == expected


def test_order_in_an_array(read):
    array = np.rec.fromarrays([[0, 0], [9, 1], [-3, 4]], names="xmin,xmax,order")
    assert read(saved(array), "a.npy").orders.tolist() == [-3, 4]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.XLSX", b"PK\x03\x04\x14\0", "workbook.*as CSV"),
        ("a.schem", b"\x1f\x8b\x08\0", "Minecraft schematic.*to .vox"),
        ("a.litematic", b"\x1f\x8b\x08\0", "Litematica.*to .vox"),
        ("a.gox", b"GOX \x02\0\0\0", "Goxel.*as .vox"),
        ("a.map", '{\n"classname" "worldspawn"\n{\n( 0 0 0 ) ( 1 0 0 )\n}\n}', "brushes.*Blender"),
        ("a.obj", "v 0 0 0", "a mesh.*Blender"),
        ("a.csv", b"\x1f\x8b\x08\0", "gzip. Unpack"),
    ],
)
def test_other_files_are_named_for_what_they_are(read, name, content, message):
    with pytest.raises(KleeError, match=message):
        read(content, name)


@pytest.mark.parametrize("name", ["a.xls", "a.map"])
def test_a_table_under_such_a_name_is_still_read(read, name):
    assert read("0\t1", name).rows.tolist() == [[[0], [1]]]


def test_rows_without_coordinates_alone_are_an_error(read):
    with pytest.raises(KleeError, match="No box is left"):
        read("name,xmin,xmax\nWall,,")
