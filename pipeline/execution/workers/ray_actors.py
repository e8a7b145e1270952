"""The child process that holds Ray: it keeps an actor on each CPU and relays the driver's work."""

import itertools
import os
import shutil
import sys
import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...children import Parent, descendants, kill
from .machine import fingerprint
from .messages import Fatal, Kill, Lost, Notice, Ready, Reply, Start, Step

LOOK_EVERY_S = 1.0
STARTS_PER_NODE = 3  # Failed starts in a row before a node is given up.
WAIT_FOR_CPU_S = 60.0
OBJECT_STORE_BYTES = 200 * 2**20


class Actor:
    """Ray sends this class's code to the nodes, so it only hands over to the installed package."""

    def hello(self) -> tuple[str, dict[str, str]]:
        import platform

        from gridstudy.pipeline.execution.workers import machine, worker

        self._worker = worker.Worker()
        return platform.node(), machine.fingerprint()

    def step(self, batch: bytes | None) -> bytes:
        return self._worker.step(batch)


@dataclass
class Seat:
    handle: Any
    node: dict[str, Any]
    asked_s: float
    ready: bool = False


@dataclass(frozen=True)
class Answer:
    """A call that has returned. Ray's threads put it among the driver's messages."""

    worker: str
    future: Any


class Relay:
    def __init__(self, ray: Any, parent: Parent, start: Start) -> None:
        self._ray, self._parent, self._start = ray, parent, start
        self._actor = ray.remote(num_cpus=1)(Actor)
        self._expected = fingerprint()
        self._seats: dict[str, Seat] = {}
        self._refused: dict[str, str] = {}
        self._failed_starts: Counter[str] = Counter()
        self._long_waits: Counter[str] = Counter()
        self._numbers = itertools.count()
        self._said_waiting = False

    def serve(self) -> None:
        looked_s = -LOOK_EVERY_S
        while True:
            if time.monotonic() - looked_s >= LOOK_EVERY_S:
                self._fill_seats()
                looked_s = time.monotonic()
            message = self._parent.receive(LOOK_EVERY_S)
            if message is None or message.worker not in self._seats:
                continue
            if isinstance(message, Step):
                self._call(message.worker, "step", message.batch)
            elif isinstance(message, Kill):
                self._dismiss(message.worker)
            else:
                self._hear(message)

    def _fill_seats(self) -> None:
        """Also takes up nodes that have joined, and spreads a limited number of workers evenly."""
        nodes = [n for n in self._ray.nodes() if n["Alive"] and n["Resources"].get("CPU", 0) >= 1]
        if not nodes and not self._start.address:
            os._exit(1)  # Our own Ray has died; the driver starts another.
        usable = [node for node in nodes if node["NodeID"] not in self._refused]
        if nodes and not usable:
            self._parent.send(Fatal("Every node of the cluster was refused, so nothing can run."))
        self._give_up_long_waits()
        while len(self._seats) < (self._start.workers or sys.maxsize):
            taken = Counter(seat.node["NodeID"] for seat in self._seats.values())
            free = [
                node for node in usable if taken[node["NodeID"]] + 1 <= node["Resources"]["CPU"]
            ]
            if not free:
                break
            self._seat(min(free, key=lambda n: (self._long_waits[n["NodeID"]], taken[n["NodeID"]])))
        idle = not nodes or (self._long_waits and not any(s.ready for s in self._seats.values()))
        if idle and not self._said_waiting:
            self._parent.send(Notice("The cluster has no free CPU; waiting for one."))
        self._said_waiting = bool(idle)

    def _give_up_long_waits(self) -> None:
        """Others may hold a node's CPUs, while another node has some to spare."""
        for name, seat in list(self._seats.items()):
            if not seat.ready and time.monotonic() - seat.asked_s > WAIT_FOR_CPU_S:
                self._long_waits[seat.node["NodeID"]] += 1
                self._dismiss(name)

    def _seat(self, node: dict[str, Any]) -> None:
        strategies = self._ray.util.scheduling_strategies
        place = strategies.NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        name = f"{self._start.name}.{next(self._numbers)}"
        handle = self._actor.options(scheduling_strategy=place).remote()
        self._seats[name] = Seat(handle, node, time.monotonic())
        self._call(name, "hello")

    def _call(self, name: str, method: str, *arguments: Any) -> None:
        future = getattr(self._seats[name].handle, method).remote(*arguments).future()
        future.add_done_callback(lambda done: self._parent.inbox.put(Answer(name, done)))

    def _hear(self, answer: Answer) -> None:
        seat = self._seats[answer.worker]
        try:
            content = answer.future.result()
        except Exception as error:
            self._lose(answer.worker, seat, error)
            return
        if seat.ready:
            self._parent.send(Reply(answer.worker, content))
            return
        host, found = content
        differences = [
            f"{key} is {found.get(key)}, not {value}"
            for key, value in self._expected.items()
            if found.get(key) != value
        ]
        if differences:
            self._dismiss(answer.worker)
            self._refuse(seat, "; ".join(differences))
        else:
            seat.ready = True
            self._failed_starts.pop(seat.node["NodeID"], None)
            self._parent.send(Ready(answer.worker, f"{host}/{seat.node['NodeID'][:8]}"))

    def _lose(self, name: str, seat: Seat, error: Exception) -> None:
        self._dismiss(name)
        if seat.ready:
            reason = f"its worker on {_title(seat.node)} died ({type(error).__name__})"
            self._parent.send(Lost(name, reason))
            return
        self._failed_starts[seat.node["NodeID"]] += 1
        if (
            self._failed_starts[seat.node["NodeID"]]
            >= STARTS_PER_NODE * seat.node["Resources"]["CPU"]
        ):
            self._refuse(seat, f"no worker starts there ({str(error).strip().splitlines()[-1]})")

    def _refuse(self, seat: Seat, reason: str) -> None:
        if self._refused.setdefault(seat.node["NodeID"], reason) is reason:
            remedy = "Install the same gridstudy and libraries there as here."
            self._parent.send(Notice(f"Node {_title(seat.node)} is refused: {reason}. {remedy}"))

    def _dismiss(self, name: str) -> None:
        self._ray.kill(self._seats.pop(name).handle)


def _title(node: dict[str, Any]) -> str:
    return f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']}, {node['NodeID'][:8]})"


def _connect(start: Start) -> Any:
    import ray
    import ray.util.scheduling_strategies

    quiet: dict[str, Any] = {"log_to_driver": False, "logging_level": "ERROR"}
    if start.address:
        ray.init(address=start.address, **quiet)
    else:
        ray.init(
            address="local",
            include_dashboard=False,
            num_cpus=start.workers,
            num_gpus=0,
            resources={"TPU": 0},  # Looking for TPUs asks a cloud's metadata address.
            object_store_memory=OBJECT_STORE_BYTES,
            _node_ip_address="127.0.0.1",
            _temp_dir=start.temp_folder,
            **quiet,
        )
    return ray


def main() -> None:
    started: list[Start] = []

    def farewell() -> None:
        for _ in range(3):  # Ray may be starting processes at this very moment.
            kill(descendants(os.getpid()))
            time.sleep(0.02)
        for start in started:
            shutil.rmtree(start.temp_folder, ignore_errors=True)

    parent = Parent(farewell)
    started.append(start := parent.inbox.get())
    os.chdir(start.temp_folder)  # Ray puts this folder on the workers' import path.
    try:
        ray = _connect(start)
    except Exception as error:
        what = (
            f"The Ray cluster at {start.address} cannot be used" if start.address else "Ray fails"
        )
        parent.send(Fatal(f"{what}: {' '.join(str(error).split())} (cluster=serial needs no Ray.)"))
        time.sleep(WAIT_FOR_CPU_S)  # The driver closes us, and `farewell` cleans up.
    else:
        Relay(ray, parent, start).serve()


if __name__ == "__main__":
    main()
