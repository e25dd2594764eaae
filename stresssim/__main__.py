from stresssim.cli.app import main

main()
