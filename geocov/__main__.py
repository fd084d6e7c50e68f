from geocov.cli.main import main

main()
