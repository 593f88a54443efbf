"""One module a study, each defining `STUDY` and listed in `annuli.validation.plan`."""
