from smoothsel.cli.main import main

main(prog_name="smoothsel")
