from stridebeat._cli import main

main()
