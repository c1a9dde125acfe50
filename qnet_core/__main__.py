from qnet_core.cli import main

main()
