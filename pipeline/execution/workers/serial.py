"""The child process of `cluster=serial`: one worker, and no Ray."""

import platform
import sys

from ...children import Parent
from .messages import Ready, Reply


def main() -> None:
    parent = Parent()
    parent.die_with_parent()
    from .worker import Worker

    worker = Worker()
    name = parent.inbox.get().name
    parent.send(Ready(name, platform.node()))
    while True:
        reply = worker.step(parent.inbox.get().batch)
        sys.stdout.flush()
        parent.send(Reply(name, reply))


if __name__ == "__main__":
    main()
