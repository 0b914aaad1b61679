"""Tables of numbers, as text or xlsx: bytes become a grid of cells, and the grid becomes labelled numbers."""
