"""A tiny instance, on which `warm_up` takes the kernels through their real path."""

from theatrebench.problems.admissions import Instance


def sample_instance() -> Instance:
    patient = {"age": 40, "gender": "Male", "treatment": "t", "registration": 0, "admission": 0}
    return Instance.model_validate(
        {
            "days": 2,
            "specialisms": ["s"],
            "departments": [{"id": "d", "main_specialisms": ["s"]}],
            "rooms": [{"id": name, "capacity": 1, "department": "d"} for name in "ab"],
            "treatments": [{"id": "t", "specialism": "s", "length": 60}],
            "slot_length": 120,
            "slots": {"s": [1, 1]},
            "patients": [patient | {"id": name, "discharge": 2, "surgery_day": 0} for name in "pq"],
        }
    )
