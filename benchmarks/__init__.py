"""Time annuli beside its peers. Run `make bench`; `docs/performance.md` has the results."""
