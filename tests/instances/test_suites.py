"""A suite's content never changes. If a checksum here fails, mend the generator."""

import pytest

from support import cli
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.registry import Registry
from theatrebench._runs.instances import suite_members
from theatrebench_instances._downloads import downloads

CHECKSUMS = {
    "lamiri-days": (10, "795e2a66b5e0cb58"),
    "lamiri-rooms": (40, "9b65753ad82e2781"),
    "belien": (384, "e0f8042da0387676"),
    "pulido": (10, "00b1a3babd317d3b"),
    "pulido-mean": (10, "628f5e5bb71566bf"),
    "sequencing-large": (12, "0ad3d48d4807079d"),
    "hanset": (20, "32904110c2f8b3b2"),
    "timetabling-large": (20, "c04e5ef971525b56"),
    "ihtp-wards": (6, "d15f3ba72f1835b5"),
    "case-planning-checks": (3, "906e0ebd6703b5fb"),
    "master-schedule-checks": (3, "df46620ad723715f"),
    "sequencing-checks": (3, "4b6c91ae5f09d4f1"),
    "timetabling-checks": (3, "f13c5ea79721ca0e"),
    "ihtp-checks": (3, "1fe575bde1c1d875"),
    "clinics": (6, "316b3f6a1a039266"),
    "clinics-daily": (6, "a98ec9a7a5237317"),
    "admissions-checks": (3, "da3c5454222fc27a"),
    "admissions-daily-checks": (3, "62125d6709cc1c39"),
    "uncertain-weeks": (40, "bb0c4f4ae13fd8cf"),
    "forecast-weeks": (32, "1af89622cd6a3f5b"),
    "uncertain-planning-checks": (3, "f3be769dcb1d8610"),
    "forecast-planning-checks": (3, "dc01abc9ed17577b"),
}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_content_is_frozen(name):
    registry = Registry.with_files()
    members = list(suite_members(registry, registry.suites[name].spec))
    assert (len(members), digest_of([member.digest for member in members])) == CHECKSUMS[name]


def test_every_suite_that_ships_has_a_checksum():
    assert set(Registry.with_files().suites) - set(downloads()) == set(CHECKSUMS)


@pytest.mark.parametrize("name", CHECKSUMS)
def test_every_instance_has_a_best_known_value(name):
    registry = Registry.with_files()
    suite = registry.suites[name].spec
    known = suite.best_known()
    assert {m.name: m.digest for m in suite_members(registry, suite)} == {
        instance: row["digest"] for instance, row in known.items()
    }
    assert all(row["bound"] is None or row["bound"] <= row["objective"] for row in known.values())


@pytest.mark.parametrize("name", Registry.with_files().experiments)
def test_every_experiment_can_be_planned(name):
    assert "to run" in cli("run", name, "--dry-run").stdout
