"""A suite's content never changes. If a checksum here fails, mend the generator."""

import pytest

from theatrebench._instances import suite_members
from theatrebench._json import digest_of
from theatrebench._registry import Registry

CHECKSUMS = {
    "lamiri-days": (10, "795e2a66b5e0cb58"),
    "lamiri-rooms": (40, "9b65753ad82e2781"),
    "belien": (384, "e0f8042da0387676"),
    "pulido": (10, "00b1a3babd317d3b"),
    "pulido-mean": (10, "628f5e5bb71566bf"),
    "sequencing-large": (12, "0ad3d48d4807079d"),
    "hanset": (20, "32904110c2f8b3b2"),
    "timetabling-large": (20, "c04e5ef971525b56"),
}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_content_is_frozen(name):
    registry = Registry.with_files()
    members = list(suite_members(registry, registry.suites[name].spec))
    assert (len(members), digest_of([member.digest for member in members])) == CHECKSUMS[name]


def test_every_generated_suite_has_a_checksum():
    suites = Registry.with_files().suites
    assert {name for name, entry in suites.items() if entry.spec.generator} == set(CHECKSUMS)
