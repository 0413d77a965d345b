"""A suite's content never changes. If a checksum here fails, mend the generator."""

import pytest

from theatrebench._instances import suite_members
from theatrebench._json import digest_of
from theatrebench._registry import Registry

CHECKSUMS = {
    "lamiri-days": (10, "795e2a66b5e0cb58"),
    "lamiri-rooms": (40, "9b65753ad82e2781"),
    "belien": (384, "e0f8042da0387676"),
}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_content_is_frozen(name):
    registry = Registry.with_files()
    members = list(suite_members(registry, registry.suites[name].spec))
    assert (len(members), digest_of([member.digest for member in members])) == CHECKSUMS[name]


def test_every_generated_suite_has_a_checksum():
    suites = Registry.with_files().suites
    assert {name for name, entry in suites.items() if entry.spec.generator} == set(CHECKSUMS)
