"""Sphinx extension: show launch and source buttons when ARRM_REPOSITORY_URL is set."""

import os
from urllib.parse import urlsplit

from sphinx.application import Sphinx
from sphinx.config import Config


def add_buttons(app: Sphinx, config: Config) -> None:
    url = os.environ.get("ARRM_REPOSITORY_URL", "")
    host = urlsplit(url).hostname or ""
    # The theme has buttons for these providers only, and fails the build on any other.
    if any(provider in host for provider in ("github", "gitlab", "bitbucket")):
        config.html_theme_options.update(
            repository_url=url.rstrip("/").removesuffix(".git"),
            use_repository_button=True,
            use_source_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
