"""The words that texture vendors put in file names, and what they mean."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Role:
    """What a file holds: for each map, its channels of RGBA, or "Y" for grey."""

    channels: dict[str, str]
    inverted: tuple[str, ...] = ()
    second_choice: bool = False  # gives way to a file that holds the map itself


ALBEDO = Role({"albedo": "RGB"})
UNTAGGED = Role({"albedo": "RGB"}, second_choice=True)  # brick.jpg beside brick_normal.jpg
UNUSED = Role({})
PREVIEW = Role({})


def _packed(**channels: str) -> Role:
    return Role(channels, second_choice=True)


_TAGS_BY_ROLE = {
    ALBEDO: "albedo alb basecolor basecolour base color colour col diffuse diff dif basemap "
    "albedotransparency basecol clr diffusecolor",
    Role({"albedo": "RGB"}, second_choice=True): "diffuseoriginal",
    Role({"normal": "RGB"}): "normal normals norm nor nrm nrml nmap",
    Role({"height": "Y"}): "height displacement displace disp dsp hgt",
    Role({"height": "Y"}, second_choice=True): "bump bmp",
    Role({"roughness": "Y"}): "roughness rough rgh",
    Role({"roughness": "Y"}, ("roughness",), True): "gloss glossy glossiness smoothness",
    Role({"ao": "Y"}): "ao ambientocclusion ambient occlusion occ mixedao",
    Role({"metallic": "Y"}): "metallic metalness metal mtl met metalic",
    Role({"emission": "RGB"}): "emission emissive emit emi emissioncolor emissivecolor",
    Role({"opacity": "Y"}): "opacity alpha",
    _packed(ao="R", roughness="G", metallic="B"): "arm orm aorm occlusionroughnessmetallic",
    _packed(roughness="R", metallic="G", ao="B"): "rma",
    _packed(metallic="R", roughness="G", ao="B"): "mra mrao",
    _packed(ao="R", roughness="G", height="B"): "ord ordp",
    _packed(height="R", roughness="G", ao="B"): "hra",
    _packed(roughness="G", metallic="B"): "metallicroughness metalrough metalroughness",
    Role({"metallic": "R", "roughness": "A"}, ("roughness",), True): "metallicsmoothness",
    Role({"metallic": "R", "ao": "G", "roughness": "A"}, ("roughness",), True): "maskmap",
    UNUSED: "mask id idmap specular specularity specularlevel spec spc refl reflection cavity "
    "curvature fuzz translucency transmission transparency sss subsurface scattering thickness "
    "bentnormal normalbump roughao anisotropy sheen ior alphamasked edge",
    PREVIEW: "preview thumb thumbnail render sphere cube flat",
}

ROLES = {tag: role for role, tags in _TAGS_BY_ROLE.items() for tag in tags.split()}
"""By tag, with the tag's words joined in lower case."""

UNREAL_ROLES = {
    letters: ROLES[tag]
    for tag, endings in {"albedo": "b bc d", "normal": "n", "height": "h", "rough": "r"}.items()
    for letters in endings.split()
}
"""By the last word of a name such as T_Rock_2K_N. Without the T_, a letter could mean anything."""

CONVENTIONS = {
    "gl": "opengl",
    "ogl": "opengl",
    "opengl": "opengl",
    "dx": "directx",
    "directx": "directx",
}
