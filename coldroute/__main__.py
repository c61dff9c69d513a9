from coldroute.cli import main

main()
