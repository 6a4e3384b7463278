"""The codecs, under Zarr, numcodecs and Dask."""

import json
import os

import dask.array
import distributed
import numcodecs
import numpy as np
import pytest
import zarr
from zarr.codecs import BytesCodec, Crc32cCodec, GzipCodec, ShardingCodec

import huffkit
from huffkit.numcodecs import Huff
from huffkit.zarr import HuffCodec

CODECS = {3: HuffCodec, 2: Huff}


@pytest.fixture
def grid(weights):
    return weights[1:].reshape(750, 1000)


@pytest.mark.parametrize(
    "options",
    [
        {"zarr_format": 3, "compressors": HuffCodec(best=True)},
        {"zarr_format": 3, "compressors": {"name": "huffkit"}, "shards": (400, 600)},
        {"zarr_format": 2, "compressors": Huff(best=True)},
        {"zarr_format": 2, "compressors": {"id": "huffkit"}, "order": "F"},
    ],
)
def test_a_fresh_process_opens_an_array_with_no_import_of_ours(tmp_path, python, grid, options):
    zarr.create_array(tmp_path / "array", data=grid, chunks=(200, 300), **options)
    python("import numpy, zarr; array = zarr.open('array'); array[0, 0] = 7; numpy.save('copy', array[:])")
    copy = np.load(tmp_path / "copy.npy")
    assert copy[0, 0] == 7 and np.array_equal(copy.flat[1:], grid.flat[1:])


@pytest.mark.parametrize("version", CODECS)
def test_a_chunk_is_a_huff_file_and_damage_to_it_raises(tmp_path, grid, version):
    array = zarr.create_array(
        tmp_path, data=grid, chunks=(75, 1000), zarr_format=version, compressors=CODECS[version]()
    )
    chunk = tmp_path / ("c/0/0" if version == 3 else "0.0")
    assert chunk.read_bytes() == huffkit.compress(grid[:75])
    if version == 3:
        codec = json.loads((tmp_path / "zarr.json").read_text())["codecs"][-1]
        assert codec == {"name": "huffkit", "configuration": {"best": False}}
    else:
        assert json.loads((tmp_path / ".zarray").read_text())["compressor"] == {"id": "huffkit", "best": False}
    chunk.write_bytes(chunk.read_bytes()[:-1])
    with pytest.raises(huffkit.HuffError, match="truncated"):
        array[0]
    assert np.array_equal(array[75:], grid[75:])


@pytest.mark.parametrize("version", CODECS)
@pytest.mark.parametrize("values", [["one", "", "drie" * 99], np.arange(5).astype("M8[s]"), [True, False]], ids=repr)
def test_other_types(version, values):
    dtype = str if isinstance(values[0], str) else np.asarray(values).dtype
    array = zarr.create_array({}, shape=len(values), dtype=dtype, zarr_format=version, compressors=CODECS[version]())
    array[:] = values
    assert list(array[:]) == list(values)


@pytest.mark.parametrize("shards", [None, (100,)])
def test_a_chunk_that_holds_too_much_is_refused_before_it_is_decoded(tmp_path, shards):
    array = zarr.create_array(tmp_path, data=np.ones(100, "f4"), chunks=(100,), shards=shards, compressors=HuffCodec())
    bomb = huffkit.compress(bytes(1 << 20)) * 2000
    index = numcodecs.CRC32C(location="end").encode(np.array([0, len(bomb)], "<u8"))
    (tmp_path / "c/0").write_bytes(bomb + bytes(index) if shards else bomb)
    with pytest.raises(huffkit.HuffError, match=r"the limit of \d{4} bytes"):
        array[:]


@pytest.mark.filterwarnings("ignore:Combining a `sharding_indexed` codec")
@pytest.mark.parametrize("size", [1, 3000])
@pytest.mark.parametrize(
    "options",
    [
        {"compressors": [Crc32cCodec(), GzipCodec(), HuffCodec(), HuffCodec()]},
        {"serializer": ShardingCodec(chunk_shape=(1,), codecs=[BytesCodec(), GzipCodec()]), "compressors": HuffCodec()},
    ],
)
def test_the_limit_leaves_room_for_other_codecs(options, size):
    noise = np.random.default_rng(1).integers(1, 256, size, "u1")
    assert np.array_equal(zarr.create_array({}, data=noise, chunks=(size,), **options)[:], noise)


def test_numcodecs_decodes_into_an_array_of_the_right_size(grid):
    codec = numcodecs.get_codec({"id": "huffkit", "best": True})
    assert codec == Huff(best=True) != Huff()
    packed, out = codec.encode(grid.T), np.empty_like(grid.T)
    assert packed == huffkit.compress(grid, best=True)
    assert codec.decode(packed, out) is out and np.array_equal(out, grid.T)
    for size in grid.nbytes - 1, grid.nbytes + 1:
        with pytest.raises(huffkit.HuffError):
            codec.decode(packed, bytearray(size))


def test_a_bad_configuration_is_refused():
    for make in lambda: Huff(best=1), lambda: HuffCodec.from_dict({"name": "huffkit", "configuration": {"best": 1}}):
        with pytest.raises(TypeError, match="True or False"):
            make()
    with pytest.raises(ValueError, match="not the metadata"):
        HuffCodec.from_dict({"name": "zstd"})


def test_a_dask_cluster_writes_and_reads(tmp_path, grid):
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(processes=True, **settings) as cluster, distributed.Client(cluster) as client:
        processes = client.run(os.getpid)
        assert len({os.getpid(), *processes.values()}) == 3
        for version, codec in CODECS.items():
            path = tmp_path / str(version)
            layout = {"shape": grid.shape, "dtype": grid.dtype, "chunks": (75, 1000)}
            array = zarr.create_array(path, **layout, zarr_format=version, compressors=codec())
            # Each worker writes one half, and reads the other.
            halves, workers = [slice(0, 375), slice(375, 750)], list(processes)
            for rows, worker in zip(halves, workers, strict=True):
                half = dask.array.from_array(grid[rows], chunks=(75, 1000))
                stored = dask.array.store(half, array, regions=(rows,), lock=False, compute=False)
                client.compute(stored, workers=[worker], sync=True)
            for rows, worker in zip(halves, reversed(workers), strict=True):
                half = client.compute(dask.array.from_zarr(str(path))[rows], workers=[worker], sync=True)
                assert np.array_equal(half, grid[rows])
            chunk = path / ("c/9/0" if version == 3 else "9.0")
            assert chunk.read_bytes() == huffkit.compress(grid[675:])
