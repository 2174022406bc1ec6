"""What a budget buys: sizes and counts, the error to expect of them, and the best next step.

Start at `survey.py`, the few seconds of sampling on which every forecast rests. docs/commands.md
has the rules.

    ladder.py      the sizes to choose from, and how time is shared among them
    outlook.py     the error that a config should give
    budget.py      for `init`: the best config for a budget, or the cheapest for an error
    obstacles.py   for `init`: what limits that config, and what would help
    templates.py   for `init`: the text of that config and of its job script
    plan.py        for `plan`: a config's cost and error, as a table or as JSON
    advice.py      for the verdict: the step that would improve an answer most
"""
