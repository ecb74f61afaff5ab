from pvassay.main import main

main()
