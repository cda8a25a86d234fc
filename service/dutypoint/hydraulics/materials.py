"""What pipes are made of. The handbook's table A.5 has the plastics; docs/water-hammer.md cites the other figures."""

import re
from typing import NamedTuple


class Material(NamedTuple):
    modulus: float  # Pa, for a load of seconds
    allowable_stress: float | None = None  # Pa; None where the pressure class does not follow from the wall alone
    least_modulus: float | None = None  # Pa, if makes differ. A stiff wall is worst for a wave, and a soft one buckles


MATERIALS = {
    "pvc": Material(3.0e9, 12.5e6),
    "hdpe": Material(1.0e9, 5.0e6),  # of an unknown grade, so the lowest stress of table A.5
    "pe80": Material(1.0e9, 6.3e6),
    "pe100": Material(1.0e9, 8.0e6),
    "steel": Material(210e9),
    "stainless_steel": Material(193e9),
    "ductile_iron": Material(170e9),
    "cast_iron": Material(137e9, least_modulus=80e9),
    "concrete": Material(30e9),
    "grp": Material(29e9, least_modulus=20.7e9),
    "asbestos_cement": Material(20.7e9),
}
_ALSO_WRITTEN = {
    "pvc": ("pvcu", "upvc"),
    "hdpe": ("pe", "hpe", "pehd", "polyethylene", "polyetheen"),
    "pe80": ("hdpe80", "hpe80"),
    "pe100": ("hdpe100", "hpe100", "pe100rc"),
    "steel": ("staal", "carbonsteel", "mildsteel"),
    "ductile_iron": ("di", "ductile", "ductilecastiron", "nodulairgietijzer", "ngij", "ngy", "ggg"),
    "stainless_steel": ("stainless", "rvs", "roestvaststaal", "roestvrijstaal"),
    "cast_iron": ("ci", "greycastiron", "graycastiron", "greyiron", "gietijzer", "grijsgietijzer", "gij", "gy"),
    "concrete": ("beton", "reinforcedconcrete", "prestressedconcrete", "gewapendbeton", "voorgespannenbeton"),
    "grp": ("frp", "gvk", "glassreinforcedplastic"),
    "asbestos_cement": ("ac", "asbestcement", "fibrecement"),
}


def material_named(written: object) -> str:
    """The key in `MATERIALS` of a name in English or Dutch, however it is spaced.

    Any other name raises a `ValueError` that says what to write instead.

    >>> material_named("Ductile iron"), material_named("PE 100"), material_named("GVK")
    ('ductile_iron', 'pe100', 'grp')
    """
    bare = re.sub(r"[\s_.-]", "", str(written).lower())
    for key in MATERIALS:
        if bare in (key.replace("_", ""), *_ALSO_WRITTEN[key]):
            return key
    raise ValueError(
        f"'{str(written)[:60]}' is not one of {', '.join(MATERIALS)}; for any other material, give the section's "
        "`elastic_modulus_gpa` instead"
    )
