"""From comparisons to scores, and to the plain rows that every output is made from."""
