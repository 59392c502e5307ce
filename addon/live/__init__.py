"""Each texture at run time: its cells, its player, and what it shows. None of it is saved."""
