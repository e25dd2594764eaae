"""The economics of Alfaro, Bahaj, Czech, Hazell and Neamțu (2024), and our extensions of it.

In reading order:

    pricing/     what each repo and swap is worth, and its LASH
    calls/       one move in yields: the calls, how they are met, and the spiral
    day_by_day/  the same along a path of yields
    over_time    why LASH changed from one date to the next, and which bonds it bears on
    hedging      the model of hedging demand (Appendix A), which stands apart from the rest

"Alfaro et al. (2024)" in a docstring is that paper. A call is positive and a receipt negative.
A `shocks.Move` holds the rise in yields, in bp and shaped (tenor, point). A point is one of the
shocks that are evaluated together.
"""
