import gzip
import io
import shutil
import sqlite3
import zipfile
from pathlib import Path

import pytest

import twdp
from tests.twdp.reading.geo.samples import SQUARE, costs, geojson, layer, notes, read

LENGTHS = [300, 300, 400, 400]
LINE = {"type": "LineString", "coordinates": [[0, 0], [0.001, 0]]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "EPSG:3035", "EPSG:4807", "+proj=utm +zone=32 +units=us-ft"]
)
@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.shp.zip"])
def test_every_format_and_system_gives_true_lengths(name, crs):
    lines = layer(SQUARE, existing=[True, None, False, False], duct=["Süd", None, "Süd", "x"])
    lines = lines.to_crs(crs if crs.startswith("EPSG") or name != "a.geojson" else 25832)
    lines.astype({"existing": "boolean"}).to_file(name)
    instance = twdp.read(name, "all", risks="duct")
    assert (
        costs(instance) == pytest.approx([0, *LENGTHS[:3]], rel=1e-4)
        and instance.risks.names == ("Süd", "x")
        and not instance.notes
    )


def test_content_decides_and_streams_work():
    layer(SQUARE).to_file("a.gpkg")
    Path("streets").write_bytes(gzip.compress(Path("a.gpkg").read_bytes()))
    for file in "streets", io.BytesIO(Path("a.gpkg").read_bytes()), layer(SQUARE).geometry:
        assert costs(twdp.read(file, "all")) == LENGTHS


def test_layers_are_chosen_by_their_content_or_by_name():
    layer([(5, 5), (390, 290)]).to_file("a.gpkg", layer="houses")
    layer(SQUARE).to_file("a.gpkg", layer="streets")
    assert twdp.read("a.gpkg", sites="a.gpkg").m == 6
    assert twdp.read("a.gpkg", layer="houses").m == 1
    layer([SQUARE[0], (9, 9)]).to_file("a.gpkg", layer="mixed")
    with pytest.raises(twdp.InputError, match=r"several layers hold lines .*'streets', 'mixed'.*--layer"):
        twdp.read("a.gpkg", "all")
    with pytest.raises(twdp.InputError, match=r"several layers hold sites.*--sites-layer"):
        twdp.read("a.gpkg", layer="streets", sites="a.gpkg")
    with pytest.raises(twdp.InputError, match="did you mean 'streets'"):
        twdp.read("a.gpkg", "all", layer="street")
    assert twdp.read("a.gpkg", layer="Streets", sites="a.gpkg", sites_layer="mixed").m == 5


def test_a_zip_holds_several_shapefiles():
    Path("gis").mkdir()
    layer(SQUARE).to_file("gis/streets.shp")
    layer(SQUARE[:1]).to_file("gis/pipes.shp")
    shutil.make_archive("all", "zip", ".", "gis")
    with zipfile.ZipFile("all.zip", "a") as archive:
        archive.writestr("__MACOSX/gis/._pipes.shp", "attributes")
    assert [twdp.read("all.zip", "all", layer=name).m for name in ("streets", "pipes")] == [4, 1]


def test_edits_that_are_still_in_the_log_count():
    layer(SQUARE).to_file("a.gpkg", layer="streets", SPATIAL_INDEX="NO")
    editor = sqlite3.connect("a.gpkg", isolation_level=None)
    editor.executescript("PRAGMA journal_mode=WAL; DELETE FROM streets WHERE fid = 1")
    assert twdp.read("a.gpkg", "all").m == 3
    editor.close()


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_the_rule_without_a_reference_system(name):
    layer(SQUARE, None).to_file(name)
    instance = twdp.read(name, "all")
    assert costs(instance) == LENGTHS and "taken as metres" in notes(instance)
    layer(SQUARE).to_crs(4326).set_crs(None, allow_override=True).to_file(name)
    instance = twdp.read(name, "all")
    assert costs(instance) == LENGTHS and (name == "a.geojson" or "taken as degrees" in notes(instance))


def test_lines_join_across_the_date_line():
    lines = layer([[(179.999, 0), (180, 0)], [(-180, 0), (-179.999, 0)]], 4326)
    instance = twdp.read(lines, sites=layer([(-179.9995, 0.0001), (179.999, 0)], 4326))
    assert twdp.solve(instance).cost == pytest.approx(1.5 * 111.319, abs=0.01)


def test_which_column_is_the_cost():
    near, feet = [400.5, 300, 400, 300], [1312, 984, 1312, 984]
    assert costs(read(SQUARE, {"length": near, "price": [1, 2, 3, 4]})) == [1, 2, 3, 4]
    assert costs(read(SQUARE, {"length": near, "cost": [None] * 4})) == sorted(near)
    assert costs(read(SQUARE, {"length": near}, cost="metres", decimal="comma")) == LENGTHS
    assert costs(read(SQUARE, {"length": feet}, cost="length")) == sorted(feet)
    instance = read(SQUARE, {"length": feet})
    assert costs(instance) == LENGTHS and "--cost 'length' takes that column" in notes(instance)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geojson(LINE)[:-1], "not valid JSON"),
        (geojson(), "no lines, points or polygons"),
        (geojson(LINE, {"type": "LineString", "coordinates": [[0, 0], "x"]}), "feature 1 is not valid"),
        (geojson({"type": "LineString", "coordinates": [[0, 0], [float("inf"), 0]]}), "not a finite"),
        (geojson({"type": "LineString", "coordinates": [[37, -122], [37.1, -122]]}), "swapped"),
        (geojson(LINE, crs={"type": "link", "properties": {"href": "other.prj"}}), "a link is not followed"),
        (geojson(LINE, crs={"type": "name", "properties": {"name": "EPSG:1"}}), "'EPSG:1' is not known"),
        (b"SQLite format 3\0" + bytes(200), "not a GeoPackage"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG" + bytes(200), "not a readable GIS file"),
        (b"\0\0\x27\x0a" + bytes(200), "'a.shx' and 'a.dbf' must be with it"),
    ],
)
def test_faulty_files_are_refused(content, message):
    Path("a.shp").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(twdp.InputError, match=message):
        twdp.read("a.shp", "all")


def test_a_reference_to_another_file_is_not_followed():
    layer(SQUARE).to_file("other.gpkg")
    reference = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{Path("other.gpkg").resolve()}'
    reference += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    with zipfile.ZipFile("a.zip", "w") as archive:
        for ending in "shp", "shx", "dbf":
            archive.writestr(f"a.{ending}", reference)
    Path("a.gpkg").write_text(reference)
    for name, message in ("a.zip", "is not a Shapefile"), ("a.gpkg", "not valid JSON"):
        with pytest.raises(twdp.InputError, match=message):
            twdp.read(name, "all", input_format="gis")


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr("twdp.geometry.find_spec", lambda name: None)
    Path("a.geojson").write_text(geojson(LINE))
    Path("a.csv").write_text('u,v,cost,geometry\na,b,1,"LINESTRING (0 0, 1 1)"\n')
    assert twdp.read("a.csv", "all").geometry is None
    for file, sites in ("a.geojson", None), ("a.csv", "a.geojson"):
        with pytest.raises(twdp.InputError, match=r'needs the geo extra: pip install "\.\[geo\]"'):
            twdp.read(file, sites=sites)
