"""The TSIR model of a childhood disease, with whole-number hidden states."""
