from dutypoint.cli.main import main

main()
