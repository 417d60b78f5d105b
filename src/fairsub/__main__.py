"""`python -m fairsub` is the `fairsub` command."""

from fairsub._cli.main import main

if __name__ == "__main__":
    main()
