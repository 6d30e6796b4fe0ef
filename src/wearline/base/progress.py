"""Long jobs announce their steps here; a front door decides whether to show them."""

import logging

LOGGER = logging.getLogger("wearline.progress")


def step(text: str) -> None:
    LOGGER.info("%s", text)
