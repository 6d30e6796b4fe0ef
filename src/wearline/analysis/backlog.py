"""What every analysis says of a list of open orders."""

from wearline.base.facts import Fact, sentence


class Backlog(Fact):
    """The export lacks closed work, so no rate can be given."""


@sentence.register
def _(fact: Backlog) -> str:
    return (
        "Nearly every order here is still open, so this is a backlog and not a history. Closed "
        "work is missing, and there is no trend, MTBF or forecast to give. Export the closed "
        "orders too: all statuses, over two years or more."
    )
