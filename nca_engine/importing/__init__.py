"""Reading other people's published models. Nothing here needs torch or runs a file's code."""
