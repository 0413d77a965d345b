"""The benchmark's own files."""

from theatrebench.problems.admissions._instance_xml import read_instance
from theatrebench.problems.admissions._solution_xml import read_solution, write_solution

__all__ = ["read_instance", "read_solution", "write_solution"]
