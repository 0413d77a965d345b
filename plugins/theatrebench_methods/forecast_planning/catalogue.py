from theatrebench import Method

METHODS: list[Method] = []
