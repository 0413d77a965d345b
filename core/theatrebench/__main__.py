from theatrebench._cli import main

main(prog_name="theatrebench")
