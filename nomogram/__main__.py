from nomogram.cli import main

main()
