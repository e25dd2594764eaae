"""What people and programs write in a cell that has no value. All of it is in lower case."""

import re

NULLS = frozenset({"null", "\\n", "<na>", "#n/a n/a", "#n/a field not applicable"})
"""As databases, pandas and Bloomberg write a blank. Unlike `NA`, none of these could be a code."""
_DASHES = ("-", "--", "---", "\u2013", "\u2014", ".")
NO_VALUE = NULLS | {"", *_DASHES, "na", "n/a", "n.a.", "nd", "nan", "nat"}
"""What stands for a blank among numbers, dates or ratings."""
NO_VALUE_PATTERN = f"^({'|'.join(map(re.escape, sorted(NO_VALUE)))})$"
NO_QUOTE_PATTERN = rf"{NO_VALUE_PATTERN}|^(the error )?#n/a|^(\.\.+|:|nc)$"
"""The same in market data, where `#N/A` is a holiday and not a failed look-up."""
