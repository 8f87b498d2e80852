from cellverdict.cli import main

main()
