from noisewatch.cli.main import main

main()
