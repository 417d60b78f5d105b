"""Numbers, labels and sets of pairs, which every other package builds on."""
