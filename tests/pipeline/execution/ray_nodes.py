"""A Ray cluster on this machine, for the tests. It obeys a command on each line of its input."""

import os
import sys

from ray._raylet import GcsClient
from ray.autoscaler.v2.sdk import get_cluster_resource_state
from ray.cluster_utils import Cluster

NODE = {
    "num_cpus": 1,
    "num_gpus": 0,
    "resources": {"TPU": 0},
    "node_ip_address": "127.0.0.1",
    "object_store_memory": 100 * 2**20,
}

HEAD = NODE | {"include_dashboard": False, "num_cpus": int(os.environ.get("HEAD_CPUS", 1))}

cluster = Cluster(initialize_head=True, head_node_args=HEAD)
print("answer", cluster.address, flush=True)
nodes = []
for line in sys.stdin:
    command, *import_path = line.split()
    if command == "add":
        os.environ["PYTHONPATH"] = "".join(import_path)
        nodes.append(cluster.add_node(**NODE))
        print("answer", nodes[-1].node_id, flush=True)
    elif command == "demand":
        state = get_cluster_resource_state(GcsClient(cluster.address))
        waiting = sum(each.count for each in state.pending_resource_requests)
        nodes_cpus = [
            (node.total_resources, node.available_resources) for node in state.node_states
        ]
        held = sum(total.get("CPU", 0) - free.get("CPU", 0) for total, free in nodes_cpus)
        print(f"answer {waiting},{held:g}", flush=True)
    else:
        cluster.remove_node(nodes.pop(), allow_graceful=False)
        print("answer killed", flush=True)
cluster.shutdown()
