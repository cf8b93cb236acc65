import re
from math import pi

import pytest
from support.mission_files import document_of, mission_in, sample_document

from tsp_gcs_planner import InputError, InvalidOption, TooLarge

TWO_DISKS = [
    {"id": "a", "ball": {"center": [1.5, -2], "radius": 0.25}},
    {"id": "b", "ball": {"center": [1300, 4], "radius": 1}},
]


def test_the_sample():
    assert sample_document("waypoints.csv")["regions"] == [
        {"id": "007", "ball": {"center": [1200.5, -3, 2], "radius": 0.5}},
        {"id": "no", "ball": {"center": [14.25, 3.75, 0], "radius": 2}},
        {"id": "Küche", "point": [22, 11.5, 1.5]},
        {"id": "tank, north", "ball": {"center": [12, 2500, 4], "radius": 3.5}},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,radius\na,1.5,-2,0.25\nb,1300,4,1",
        "RADIUS\tY\tName\tX\n0.25\t-2\ta\t1.5\n1\t4\tb\t1.3E+03",
        "id;x;y;r\na;1,5;-2;0,25\nb;1300;4;1",
        "id;x;y;r\na;1.5;-2;0.25\nb;1300;4;1",
        "sep=;\nid;x;y;r\na;1,5;\u22122;0,25\nb;1.300;4;1",
        "id;x;y;r\na;1,5;-2;0,25\nb;1\xa0300;4;1",
        '"id","x","y","r"\n"a","1,5","-2","0,25"\n"b","1300","4","1"',
        'id, x, y, r\na, 1.5, -2, .25\nb, "1,300", 4, 1',
        "id   x    y  r\na  1.5   -2  0.25\nb  1300   4  1",
        "Survey 3 of 2024,,,\n,,,\nid,x,y,radius,\na,1.5,-2,0.25,\n,,,\nb,1300,4,1,\n,,,",
        "Survey 3 of 2024, x and y in metres\nid,x,y,radius\na,1.5,-2,0.25\nb,1300,4,1",
        "Logged\t12\t2024\nid,x,y,radius\na,1.5,-2,0.25\nb,1300,4,1",
        "Site: north\nid;x;y;radius\na;1,5;-2;0,25\nb;1300;4;1",
        "# id,x,y,radius\n# first shift\na,1.5,-2,0.25\n#second\nb,1300,4,1",
        "id,X (m),pos_y,radius_m\na,1.5,-2,0.25\nb,1300,4,1",
        "id,Easting,Northing,radius\n,m,[m],(m)\na,1.5,-2,0.25\nb,1300,4,1",
        "id,x (m),y (m),r (m)\n,m,m,m\na,1.5,-2,0.25\nb,1300,4,1",
        "# id x y radius\na 1.5 -2 0.25\nb 1300 4 1",
        "// y x r id\n-2 1.5 0.25 a\n4 1300 1 b",
        "//id,x,y,r\na,1.5,-2,0.25\nb,1300,4,1",
        "# id x y radius\na,1.5,-2,0.25\nb,1300,4,1",
        "# columns: id, x, y, r\na\t1.5\t-2\t0.25\nb\t1300\t4\t1",
        "# id x [m] y [m] r [m]\n# x and y are from the door\na 1.5 -2 0.25\nb 1300 4 1",
        "id,x,y,z,radius\na,1.5,-2,,0.25\nb,1300,4,,1",
    ],
)
def test_ways_to_write_one_table(tmp_path, caplog, text):
    assert document_of(tmp_path, text)["regions"] == TWO_DISKS
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "dimension", "first"),
    [
        ("1,2\n3,4", None, {"id": "0", "point": [1, 2]}),
        ("1.5 2\n3 4", None, {"id": "0", "point": [1.5, 2]}),
        ("My route\n1,5;2\n3;4", None, {"id": "0", "point": [1.5, 2]}),
        ("1,2,dock\n3,4,7", None, {"id": "dock", "point": [1, 2]}),
        ("007,1,2\n008,3,4", None, {"id": "007", "point": [1, 2]}),
        ("bay 1 2,1,2\nbay 3 4,3,4", None, {"id": "bay 1 2", "point": [1, 2]}),
        ("#1,1,2\n#2,3,4", None, {"id": "#1", "point": [1, 2]}),
        ("1,2,3\n5,5,5", 3, {"id": "0", "point": [1, 2, 3]}),
        ("1,2,3\n5,5,5", 2, {"id": "0", "ball": {"center": [1, 2], "radius": 3}}),
        ("0.5,7,1\n9,7,2\n9,3,3", None, {"id": "1", "point": [0.5, 7]}),
        (
            "5,7,0,1\n9,7,0,2\n9,3,0,3",
            None,
            {"id": "0", "ball": {"center": [5, 7, 0], "radius": 1}},
        ),
        ("a,1,2,3,4", None, {"id": "a", "ball": {"center": [1, 2, 3], "radius": 4}}),
        ("x;y\n1.250;3.500\n0;7.125", None, {"id": "0", "point": [1.25, 3.5]}),
        ("x,y,z\n1,2,3", 2, {"id": "0", "point": [1, 2]}),
        ("x,y\n1,2", 3, {"id": "0", "point": [1, 2, 0]}),
    ],
)
def test_the_first_region(tmp_path, text, dimension, first):
    assert document_of(tmp_path, text, dimension=dimension)["regions"][0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x (m),y (m),radius (cm)\n1,2,3", "mix units"),
        ("Breite,Länge\n52.1,10.5", "needs columns x and y"),
        ("x,y,X\n1,2,3", "column x is repeated"),
        ("x,y,raduis\n1,2,3", "did you mean 'radius'"),
        ("x,y\n1,2\n3,n/a", "line 3, column y: 'n/a' is not a number"),
        ("x,y\n1,2\n#N/A,4", "line 3, column x"),
        ("x,y,z\n1,2,3\n3,4", "line 3, column z: an empty value"),
        ("n/a,2\n3,4\n5,6", "line 1, column x"),
        ("x,y\n1,5,2,5", "line 2: 4 cells, but the header has 2"),
        ("x;y\n1,5;2.5", "another decimal mark"),
        ("x;y\n1.234;567", "decimals or thousands"),
        ("1,5 2,5\n3,5 4,5", "unclear which is which"),
        ("1,2,3\n5,5,5", "z or a radius"),
        ("5,0,1\n7,1,1\n9,2,4", "column 2 could be a coordinate or a count"),
        ("0.0 5 1\n1.0 7 1\n2.0 9 4", "column 1 could be a coordinate or a count"),
        ("1.5,2,3\n4,5,6,7\n8,9,1,2", "line 1: the first row is short"),
        ("point name x y z\na 1 2 3", "more words than the rows"),
        ("x,y,frame_id\n1,2,map\n3,4,odom", "different frames: 'map', 'odom'"),
        ("x,y,dwell\n1,2,-3", "line 2: region '0': dwell is negative"),
        ("1,2\nx,y\n3,4", "header comes after"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6", "line 4.*total"),
        ('x,y,id\n1,2,"a\n3,4,b\n', "line 2: a quote is opened"),
        ("id,x,y\na,1,2\na,3,4", "line 3: region 'a': duplicate id, as on line 2"),
        ("id,x,y,r\na,1,2,-1", "line 2: region 'a': the radius is negative"),
        ("x,y\n1e999,0", "line 2.*infinite"),
        ("x,y\n", "no regions"),
    ],
)
def test_what_is_wrong_or_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        document_of(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y,lat,lon\n1,2,52.1,10.5", "not used: 'lat', 'lon'"),
        (",x,y\n0,1,2", "column 1 has no name"),
        ("x,y,radius\n1,2,\n3,4,1", "no radius are points"),
        ("1,2\n3,4", "read as x,y; if that is wrong, name them with --columns"),
        ("# x and y\n1 2\n3 4", "read as x,y;"),
        ("#made by hand today\n1 2\n3 4", "read as x,y;"),
        ("x,y,qx,qy,qz,qw\n1,2,0.6,0,0,0.8", "roll and pitch are not used"),
        ("x,y,r,p\n1,2,3,0", "not used: 'r';"),
        ("x,y,r,g,b\n1,2,255,0,0", "not used: 'r';"),
        ("x,y,heading\n1,2,north", "'north' is not a number, so no yaw is read"),
        ("x,y\n# 9,9\n1,2", "line 2 is a comment"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, caplog, text, warning):
    region = document_of(tmp_path, text)["regions"][0]
    assert (region["id"], region["point"]) == ("0", [1, 2])
    assert warning in caplog.text


def test_a_hundred_thousand_rows_are_read_and_a_million_refused(tmp_path):
    assert len(document_of(tmp_path, "x,y\n" + "1,2\n" * 100_000)["regions"]) == 100_000
    with pytest.raises(TooLarge, match="200,000"):
        document_of(tmp_path, "x,y\n" + "1,2\n" * 1_000_000)


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5,7,dock\n2,9,7,shelf\n3,9,3,door\n4,2,3,desk",
        "dock,0,0.5,7\nshelf,1,9,7\ndoor,2,9,3\ndesk,3,2,3",
        "11 0.5 7\n12 9 7\n13 9 3\n14 2 3",
        "1,0.5,7\n2,9,7\n3,9,3\n7,2,3",
        "3,0.5,7\n1,9,7\n4,9,3\n2,2,3",
        "# x y\n1 0.5 7\n2 9 7\n3 9 3\n4 2 3",
        "#,x,y\n1,0.5,7\n2,9,7\n3,9,3\n4,2,3",
    ],
)
@pytest.mark.parametrize("dimension", [None, 2])
def test_a_count_of_the_rows_is_no_coordinate(tmp_path, text, dimension):
    regions = document_of(tmp_path, text, dimension=dimension)["regions"]
    assert [region["point"] for region in regions] == [[0.5, 7], [9, 7], [9, 3], [2, 3]]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y,yaw\n1,2,1.5708", None),
        ("x,y,theta\n1,2,90", None),
        ("x;y;Yaw (deg)\n1;2;90,0", None),
        ("x,y,heading\nm,m,deg\n1,2,90", None),
        ("x,y,bearing\n1,2,0", None),
        ("x,y,z,qx,qy,qz,qw\n1,2,0,0,0,0.7071,0.7071", None),
        ("x,y,z,w\n1,2,0.7071,0.7071", None),
        ("1,2,0,0,0,0.7071,0.7071", None),
        ("1,2,0,0.7071,0,0,0.7071", None),
        (
            "%time,field.pose.position.x,field.pose.position.y,field.pose.orientation.z,"
            "field.pose.orientation.w\n17,1,2,-0.7071,-0.7071",
            None,
        ),
        ("1,2,7,1.5708", "x,y,_,yaw"),
        ("a,b,c\n2,1,90", ["y", "x", "yaw_deg"]),
    ],
)
def test_ways_to_face_north(tmp_path, text, columns):
    (region,) = document_of(tmp_path, text, columns=columns)["regions"]
    assert (region["point"], region["yaw"]) == ([1, 2], pytest.approx(pi / 2, abs=1e-4))


def test_dwells_have_units_and_may_be_left_out(tmp_path):
    first, second = document_of(tmp_path, "x,y,wait (ms),yaw\n1,2,1500,\n3,4,,0")["regions"]
    assert first == {"id": "0", "point": [1, 2], "dwell": 1.5}
    assert second == {"id": "1", "point": [3, 4], "yaw": 0}


def test_columns_overrule_a_header_and_a_short_first_row(tmp_path):
    for text in ("x,y,radius\n1,2,3\n4,5,6", "1,2\n4,5,6\n7,8,9"):
        assert document_of(tmp_path, text, columns="y,x,_")["regions"][0]["point"] == [2, 1]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("x,y,speed", "'speed' is not known"),
        ("x,x,y", "twice"),
        ("x,lat", "needs x and y"),
        ("x,y,z,yaw", "names 4 columns, but the table has 3"),
    ],
)
def test_bad_columns(tmp_path, columns, message):
    with pytest.raises(InvalidOption, match=message):
        document_of(tmp_path, "1,2,3", columns=columns)


def test_an_open_question_is_answered_by_the_columns_that_it_offers(tmp_path):
    text = "1,5,5,0.3\n2,9,5,1.2\n3,9,8,3"
    with pytest.raises(InputError) as refusal:
        document_of(tmp_path, text)
    offers = re.findall(r"--columns (\S+)", str(refusal.value))
    assert [document_of(tmp_path, text, columns=x)["regions"][0] for x in offers] == [
        {"id": "1", "point": [5, 5], "yaw": 0.3},
        {"id": "1", "point": [5, 5, 0.3]},
        {"id": "1", "ball": {"center": [5, 5], "radius": 0.3}},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\na,-33.5,-70.75",
        "Longitude;Latitude\n-70,750;-33,500",
        "# gps_lat gps_lng\n-33.5 -70.75",
        "x (deg),y (deg)\n-70.75,-33.5",
        "x (lat),y (lon)\n-33.5,-70.75",
        "field.latitude,field.longitude\n-33.5,289.25",
        "lat,lon\n33°30'00\"S,70°45'W",
        "lat,lon\n33.5 S,W 70.75",
    ],
)
def test_ways_to_write_degrees(tmp_path, text):
    assert document_of(tmp_path, text)["origin"] == {"latitude": -33.5, "longitude": -70.75}


def test_beside_degrees_lengths_become_metres_and_a_heading_is_a_compass(tmp_path):
    document = document_of(tmp_path, "lat,lon,rel_alt (ft),radius_km,heading\n1,2,100,0.5,180")
    (region,) = document["regions"]
    assert region["ball"] == {"center": [0, 0, 30.48], "radius": 500}
    assert (region["yaw"], document["origin"]["altitude_reference"]) == (-pi / 2, "home")


@pytest.mark.parametrize(
    "text", ["X,Y,name,note\n21.001,64.002,a,n\n21.004,64.003,b,n", "64.002 21.001\n64.003 21.004"]
)
def test_undeclared_degrees_get_advice_that_works(tmp_path, caplog, text):
    assert "origin" not in document_of(tmp_path, text)
    columns = re.search(r"look like degrees.*?--columns (\S+)", caplog.text)[1]
    origin = document_of(tmp_path, text, columns=columns)["origin"]
    assert origin == {"latitude": 64.002, "longitude": 21.001}


@pytest.mark.parametrize(
    "rows", ["0.401,0.1\n0.42,0.3", "12.345,40.1\n19.2,44", "500.001,9\n500.2,9"]
)
def test_ordinary_lengths_are_not_taken_for_degrees(tmp_path, caplog, rows):
    document_of(tmp_path, "x,y\n" + rows)
    assert not caplog.text


def test_a_column_called_after_that_names_no_row_is_the_users_own(tmp_path, caplog):
    mission = mission_in(tmp_path, "name,x,y,before,after\na,0,0,21,25\nb,4,0,22,27")
    assert (mission.regions[1].after, mission.regions[1].properties["after"]) == ((), 27)
    assert "names no row" in caplog.text


def test_a_table_of_metres_may_be_called_poly(tmp_path):
    assert mission_in(tmp_path, "150 220\n340 220", "plot.poly").origin is None
