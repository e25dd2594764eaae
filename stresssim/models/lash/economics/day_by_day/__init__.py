"""A path of yields, on which one day leads to the next: our extension. In reading order:

path      the yields as a move for each business day
fund_day  what each institution does in a day
spiral    the spiral from one day to the next
episode   the totals and peaks of a whole path
"""
