"""Rewrite the MyST that chapters use as the Markdown that every Jupyter understands."""

import re
from collections.abc import Callable

# Code and maths are matched too, so that what looks like MyST inside them is left alone.
SYNTAX = re.compile(
    r"""
    # A fenced block: code, or a directive with its title and its lines of options.
      ^(?P<fence>`{3,}|:{3,}) (?:\{(?P<directive>[\w-]+)\})? (?P<title>[^\n`]*)\n
        (?P<options>(?::[\w-]+:[^\n]*\n)*) (?P<body>.*?) ^(?P=fence)[ ]*$
    # An {eval} role.
    | \{eval\} (?P<quote>`+) (?P<expression>.+?) (?P=quote)
    # Code within a line.
    | (?P<ticks>`+) .+? (?P=ticks)
    # Maths.
    | (?<!\\) (?P<dollars>\$\$?) .+? (?P=dollars)
    # A link within the book.
    | \[ (?P<label>[^\[\]]*) \] \( (?!https?:|mailto:) [^)\s]+ \)
    # A target for such links, as in "(name)=".
    | ^\([\w:.-]+\)=\n (?P<target>)
    """,
    re.MULTILINE | re.DOTALL | re.VERBOSE,
)
ADMONITIONS = {"admonition", "caution", "hint", "important", "note", "tip", "warning"}


def to_plain_markdown(myst: str, evaluate: Callable[[str], str]) -> str:
    """Fill in {eval} roles, turn admonitions into quotes or folds, and unlink other chapters.

    `evaluate` returns the text for a role's expression. It is called in the order of the roles.
    """

    def rewrite(match: re.Match[str]) -> str:
        if match["expression"]:
            return evaluate(match["expression"].replace("\n", " "))
        if match["label"] is not None:
            return to_plain_markdown(match["label"], evaluate)
        if match["target"] is not None:
            return ""
        if match["directive"] in ADMONITIONS:
            return _plain_admonition(match, evaluate)
        return match[0]

    return SYNTAX.sub(rewrite, myst)


def _plain_admonition(match: re.Match[str], evaluate: Callable[[str], str]) -> str:
    """Return a fold for an admonition of the class "dropdown", and a quote for any other."""
    title = to_plain_markdown(match["title"].strip(), evaluate) or match["directive"].title()
    body = to_plain_markdown(match["body"].strip(), evaluate)
    if "dropdown" in match["options"]:
        return f"<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>\n"
    lines = [f"**{title}**", "", *body.splitlines()]
    return "".join(f"> {line}\n" for line in lines)
