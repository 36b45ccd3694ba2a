"""Two shards that format 1 wrote come back from their disks, from their streams, or from both."""

import shutil
import tarfile

import pytest
from clustering import Cluster, Nats, Shard
from format_1_tanks import NARROW, TANKS, Tanks, force_snapshot


def start(cluster, stores):
    for number, store in enumerate(stores, 1):
        shard = Shard(cluster.nats)
        shard.stream = f"tanks-{number}"
        cluster.shards.append(shard)
        cluster.add_node(shard, store)
    return (*cluster.flags(), "--key", cluster.folder / "owner.key")


@pytest.mark.parametrize("lost", [[], ["shard-1", "shard-2"], ["nats"]], ids=str)
def test_old_shards_recover_and_go_on(lost, tmp_path):
    with tarfile.open(TANKS / "two-shards.tar.xz") as archive:
        archive.extractall(tmp_path)
    for name in lost:
        shutil.rmtree(tmp_path / name)
    tanks, stores = Tanks(NARROW), [tmp_path / "shard-1", tmp_path / "shard-2"]
    with Nats(tmp_path / "nats", 1) as nats:
        with Cluster(nats, tmp_path) as cluster:
            place = start(cluster, stores)
            tanks.check(place)
            tanks.write_more(place, tmp_path)
            tanks.check(place)
        # New nodes read a stream that two releases wrote.
        stores = [tmp_path / "new-1", tmp_path / "new-2"]
        with Cluster(nats, tmp_path) as cluster:
            place = start(cluster, stores)
            tanks.check(place)
            force_snapshot(place, *stores)
        with Cluster(nats, tmp_path) as cluster:
            tanks.check(start(cluster, stores))
