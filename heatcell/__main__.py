from heatcell.cli import main

main()
