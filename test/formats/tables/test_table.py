import pytest
from support.mission_files import document_of, sample_document

from tsp_gcs_planner import InputError, TooLarge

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
        ("name,lat,lon\na,52.1,10.5", "'lat' and 'lon' are latitude or longitude"),
        ("Latitude;Longitude\n52,1;10,5", "degrees, not metres"),
        ("# gps_lat gps_lng\n52.1 10.5", "degrees, not metres"),
        ("# lat,lon\n52.1,10.5", "degrees, not metres"),
        ("x (deg),y (deg)\n52.1,10.5", "degrees, not metres"),
        ("x (lon),y (lat)\n52.1,10.5", "degrees, not metres"),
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
        ("1,7,7,2\n2,5,5,1\n3,0,4,1", "x or an id"),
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
        ("x,y\n# 9,9\n1,2", "line 2 is a comment"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, caplog, text, warning):
    assert document_of(tmp_path, text)["regions"][0] == {"id": "0", "point": [1, 2]}
    assert warning in caplog.text


def test_a_hundred_thousand_rows_are_read_and_a_million_refused(tmp_path):
    assert len(document_of(tmp_path, "x,y\n" + "1,2\n" * 100_000)["regions"]) == 100_000
    with pytest.raises(TooLarge, match="200,000"):
        document_of(tmp_path, "x,y\n" + "1,2\n" * 1_000_000)
