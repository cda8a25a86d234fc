from dutypoint.cli.main import main
from dutypoint.cli.startup import tune_process

tune_process()
main()
