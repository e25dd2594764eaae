"""Series, paths and curves: the rules that they share, and finding a series in a download."""
