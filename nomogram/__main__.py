from nomogram.cli import main

main(prog_name="nomogram")
