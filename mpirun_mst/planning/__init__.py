"""What a budget buys: sizes and counts, the error to expect of them, and the best next step."""
