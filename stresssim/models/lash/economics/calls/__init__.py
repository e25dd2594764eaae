"""One move in yields: the margin that it calls, and what follows. In reading order:

margin     the calls that a run reports
liquidity  how an institution meets a call (our extension, as are the rest)
headroom   the rise at which it must first sell, and the cash to raise that
spiral     gilt sales raise yields, which call more margin
stress     the totals and the funding ratio where yields end
"""
