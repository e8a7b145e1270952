"""A Ray cluster on this machine, for the tests. It obeys a command on each line of its input."""

import os
import sys

from ray.cluster_utils import Cluster

NODE = {
    "num_cpus": 1,
    "num_gpus": 0,
    "resources": {"TPU": 0},
    "node_ip_address": "127.0.0.1",
    "object_store_memory": 100 * 2**20,
}

cluster = Cluster(initialize_head=True, head_node_args=NODE | {"include_dashboard": False})
print("answer", cluster.address, flush=True)
nodes = []
for line in sys.stdin:
    command, *import_path = line.split()
    if command == "add":
        os.environ["PYTHONPATH"] = "".join(import_path)
        nodes.append(cluster.add_node(**NODE))
        print("answer", nodes[-1].node_id, flush=True)
    else:
        cluster.remove_node(nodes.pop(), allow_graceful=False)
        print("answer killed", flush=True)
cluster.shutdown()
