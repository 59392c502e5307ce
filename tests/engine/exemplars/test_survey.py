"""Which file becomes which map, for each vendor's way of naming them."""

import unicodedata
import zipfile

import pytest

from nca_engine.errors import UserError
from nca_engine.exemplars import sources
from nca_engine.exemplars.options import ReadOptions
from nca_engine.exemplars.survey import SeveralSetsError, survey_exemplar

# A pattern for the file names, then tag=maps for each file. A file with no maps is ignored.
VENDORS = {
    "Poly Haven": (
        "rusty_metal_02_{}_4k.jpg",
        "diff=albedo nor_dx= nor_gl=normal disp=height rough=roughness arm=ao,metallic spec=",
    ),
    "Poly Haven colourways": (
        "fabric_pattern_07_{}_1k.png",
        "col_1=albedo col_2= nor_gl=normal rough=roughness",
    ),
    "ambientCG": (
        "Metal049A_2K-JPG_{}.jpg",
        "Color=albedo NormalDX= NormalGL=normal Displacement=height Roughness=roughness "
        "AmbientOcclusion=ao Metalness=metallic Opacity=opacity Emission=emission",
    ),
    "3dtextures": (
        "Lava_005_{}.jpg",
        "COLOR=albedo NORM=normal DISP=height ROUGH=roughness OCC=ao MASK=",
    ),
    "Poliigon": (
        "MetalSteelBrushed001_{}_2K_METALNESS.png",
        "COL_VAR1=albedo COL_VAR2= NRM16=normal DISP16=height BUMP= GLOSS=roughness AO=ao "
        "METALNESS=metallic REFL=",
    ),
    "Megascans": (
        "vl0mfbllw_8K_{}.jpg",
        "Albedo=albedo Normal_LOD0=normal Normal_LOD5= Displacement=height Bump= Gloss= "
        "Roughness=roughness AO=ao Cavity= Specular= Translucency=",
    ),
    "Megascans for Unreal": (
        "T_vl0mfbllw_2K_{}.png",
        "B=albedo N=normal H=height ORM=roughness,ao,metallic",
    ),
    "Substance": (
        "Crate_Old Wood_{}.1001.png",
        "Base_Color=albedo Normal_OpenGL=normal Normal= Height=height Mixed_AO=ao "
        "OcclusionRoughnessMetallic=roughness,metallic Emissive=emission",
    ),
    "Node Wrangler": (
        "wall-{}.tga",
        "diffuse=albedo nrml=normal dsp=height rgh=roughness mtl=metallic emit=emission "
        "alpha=opacity sss=",
    ),
    "tags in the name": (
        "Metal_Rough_Wall_{}.png",
        "color=albedo normal=normal rough=roughness metal=metallic",
    ),
    "name ends in a tag": ("Rusty_Metallic_{}.png", "BaseColor=albedo Roughness=roughness"),
    "tags first": ("{} metal floor.png", "albedo=albedo normalmap=normal HeightMap=height"),
    "tags alone": ("{}.webp", "albedo=albedo NORMAL=normal orm=roughness,ao,metallic"),
    "accents": ("Pavé Usé 石 {} 2048x2048.JPG", "Base-Colour=albedo NOR=normal"),
    "untagged colour": ("brick{}.jpg", "=albedo _normal=normal"),
    "our own bake": ("{}.png", "albedo=albedo normal=normal height=height hra=roughness,ao"),
}


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return folder


def zipped(path, *names):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, b"")
    return path


def files_of(survey):
    return {name: source.file for name, source in survey.maps.items()}


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_set_by_its_folder_its_zip_or_any_file(vendor, case, tmp_path):
    pattern, entries = VENDORS[vendor]
    files = {case(pattern.format(e.split("=")[0])): e.split("=")[1] for e in entries.split()}
    expected = {name: file for file, maps in files.items() for name in maps.split(",") if name}
    folder = touch(tmp_path / "set", *files)
    for path in (folder, zipped(tmp_path / "set.zip", *files)):
        survey = survey_exemplar(path)
        assert files_of(survey) == expected
        assert set(survey.ignored) == {file for file, maps in files.items() if not maps}
    for file in files:
        assert survey_exemplar(folder / file).maps.keys() == expected.keys()


def test_previews_and_clutter_are_no_maps(tmp_path):
    maps = {"albedo": "Metal001_1K_Color.jpg", "normal": "Metal001_1K_NormalGL.jpg"}
    previews = ["Metal001.png", "Metal001_PREVIEW.jpg", "Metal001_Sphere.png", "Material_1599.jpg"]
    clutter = ["Thumbs.db", "._Metal001_1K_Color.jpg", "__MACOSX/a_color.jpg", "Metal001.usdc"]
    names = [*maps.values(), *previews, *clutter]
    for path in (touch(tmp_path / "set", *names), zipped(tmp_path / "set.zip", *names)):
        survey = survey_exemplar(path)
        assert (survey.name, files_of(survey)) == ("Metal001", maps)
        assert set(survey.ignored) == set(previews)


def test_of_several_resolutions_the_smallest_that_is_enough(tmp_path):
    sizes = ("512", "2K", "4K", "16K")
    names = [f"Rock/{size}/rock_{tag}_{size}.png" for size in sizes for tag in ("col", "nrm")]
    for path in (touch(tmp_path / "set", *names), zipped(tmp_path / "set.zip", *names)):
        assert list(files_of(survey_exemplar(path)).values()) == names[2:4]


def test_accents_match_however_they_are_encoded(tmp_path):
    names = "pavé_color.png", unicodedata.normalize("NFD", "PAVÉ_normal.png")
    assert len(survey_exemplar(zipped(tmp_path / "set.zip", *names)).maps) == 2


@pytest.mark.parametrize("pattern", ["Bricks00{}_{}.png", "Bricks00{}/{}.png"])
def test_two_sets_get_a_question(pattern, tmp_path):
    touch(tmp_path, *(pattern.format(n, tag) for n in (1, 2) for tag in ("color", "normal")))
    with pytest.raises(SeveralSetsError, match=r"Bricks001, Bricks002\. Which one") as question:
        survey_exemplar(tmp_path)
    answer = survey_exemplar(tmp_path, ReadOptions(set_name=question.value.choices[1]))
    assert answer.maps["normal"].file == pattern.format(2, "normal")
    assert survey_exemplar(tmp_path / pattern.format(1, "normal")).name == "Bricks001"
    with pytest.raises(SeveralSetsError, match="has no 'Tiles'"):
        survey_exemplar(tmp_path, ReadOptions(set_name="Tiles"))


def test_sets_numbered_after_their_tags_stay_apart(tmp_path):
    touch(tmp_path, *(f"wall_{tag}_{n}.png" for n in (1, 2) for tag in ("color", "normal")))
    with pytest.raises(SeveralSetsError, match="wall_1, wall_2"):
        survey_exemplar(tmp_path)


def test_a_mistyped_set_name_is_not_passed_over(tmp_path):
    with pytest.raises(SeveralSetsError, match="has no 'Tiles', only: wall"):
        survey_exemplar(touch(tmp_path, "wall_color.png"), ReadOptions(set_name="Tiles"))


def test_photos_stay_photos_whatever_their_names(tmp_path):
    photos = ["IMG_1.jpg", "wall.jpg", "wall metal.jpg", "rough bark.jpg", "oak metal.jpg"]
    photos += ["oak rough.jpg", "IMG_1024.jpg", "IMG_2048.jpg", "rock_b.jpg", "rock_n.jpg"]
    touch(tmp_path, *photos, "color.png", "normal.png")
    for name in photos:
        survey = survey_exemplar(tmp_path / name)
        assert files_of(survey) == {"albedo": name}
        assert set(survey.estimated) == {"normal", "height", "roughness", "ao"}


def test_a_folder_of_photos_gets_a_question(tmp_path):
    assert survey_exemplar(touch(tmp_path, "moss.jpg")).name == "moss"
    with pytest.raises(SeveralSetsError, match=r"bark\.jpg, moss\.jpg"):
        survey_exemplar(touch(tmp_path, "bark.jpg"))


def test_a_set_needs_a_colour_map(tmp_path):
    with pytest.raises(UserError, match="wall has no colour map"):
        survey_exemplar(touch(tmp_path, "wall_normal.png", "wall_height.png"))


@pytest.mark.parametrize(("count", "padding"), [(sources.MAX_ENTRIES + 1, 0), (100, 50_000)])
def test_a_zip_with_too_large_an_index_is_refused(count, padding, tmp_path):
    path = zipped(tmp_path / "many.zip", *(f"{'a' * padding}{n}.txt" for n in range(count)))
    with pytest.raises(UserError, match="limit of 10,000 files"):
        survey_exemplar(path)
