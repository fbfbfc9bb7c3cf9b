from msnf.cli import main

main(prog_name="msnf")
