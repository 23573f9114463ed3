"""Rewrite the MyST that chapters use as the Markdown that every Jupyter understands."""

import re
from collections.abc import Callable

# Code and maths are matched too, so that what looks like MyST inside them is left alone.
SYNTAX = re.compile(
    r"""
      ^(?P<fence>`{3,}|:{3,}) (?:\{(?P<directive>[\w-]+)\})? (?P<title>[^\n`]*)\n
        (?P<options>(?::[\w-]+:[^\n]*\n)*) (?P<body>.*?) ^(?P=fence)[ ]*$
    | \{eval\} (?P<quote>`+) (?P<expression>.+?) (?P=quote)
    | (?P<ticks>`+) .+? (?P=ticks)
    | (?<!\\) (?P<dollars>\$\$?) .+? (?P=dollars)
    | \[ (?P<label>[^\[\]]*) \] \( (?!https?:|mailto:) [^)\s]+ \)
    | ^\([\w:.-]+\)=\n (?P<target>)
    """,
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
ADMONITIONS = {"admonition", "caution", "hint", "important", "note", "tip", "warning"}


def to_plain_markdown(myst: str, evaluate: Callable[[str], str]) -> str:
    """Fill in {eval} roles, turn admonitions into quotes or folds, and unlink other chapters."""

    def rewrite(match: re.Match[str]) -> str:
        if match["expression"]:
            return evaluate(match["expression"].replace("\n", " "))
        if match["label"] is not None:
            return to_plain_markdown(match["label"], evaluate)
        if match["target"] is not None:
            return ""
        if match["directive"] not in ADMONITIONS:
            return match[0]
        title = to_plain_markdown(match["title"].strip(), evaluate) or match["directive"].title()
        body = to_plain_markdown(match["body"].strip(), evaluate)
        if "dropdown" in match["options"]:
            return f"<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>\n"
        return "".join(f"> {line}\n" for line in [f"**{title}**", "", *body.splitlines()])

    return SYNTAX.sub(rewrite, myst)
