"""segyio's and NumPy's half of check-files: reads what ours.js wrote, and writes files for it."""

import os
import sys

import numpy as np
import segyio
from numpy.testing import assert_allclose, assert_array_equal
from segyio import su

os.chdir(sys.argv[1])
CUBE = np.arange(24).reshape(2, 3, 4)
TYPES = ["float32", "float64", "int8", "int16", "int32", "uint8", "uint16", "uint32"]


def scaled(file, field, scalar):
    values, scalars = file.attributes(field)[:].astype(float), file.attributes(scalar)[:]
    return values * np.abs(scalars).astype(float) ** np.sign(scalars)


def check_shots(file, tolerance):
    shot, trace = np.divmod(np.arange(6), 3)
    assert_allclose(file.trace.raw[:], 1e-3 * np.sin(np.arange(30)).reshape(6, 5), rtol=tolerance)
    numbers = {su.tracl: np.arange(1, 7), su.fldr: 101 + shot, su.cdp: 7 - trace, su.delrt: -20, su.dt: 2000}
    for field, expected in numbers.items():
        assert_array_equal(file.attributes(field)[:], expected)
    lengths = [
        (scaled(file, su.sx, su.scalco), 512345.678 + 25.01 * shot),
        (scaled(file, su.sy, su.scalco), 6543210.374),
        (scaled(file, su.gx, su.scalco), 512000.123 - 12.49 * trace),
        (scaled(file, su.gy, su.scalco), 6543200.996),
        (scaled(file, su.sdepth, su.scalel), 7.25),
        (scaled(file, su.gelev, su.scalel), 120.5 - trace),
    ]
    for found, expected in lengths:
        assert_allclose(found, expected, rtol=0, atol=0.005)


for endian in ["big", "little"]:
    for code in [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16]:
        with segyio.open(f"format-{code}-{endian}.sgy", ignore_geometry=True, endian=endian) as file:
            assert (int(file.format), segyio.dt(file)) == (code, 4000)
            assert_array_equal(file.trace.raw[:], 9 * np.arange(15).reshape(3, 5))
    with segyio.open(f"shots-{endian}.sgy", ignore_geometry=True, endian=endian) as file:
        check_shots(file, 2**-24)
        assert bytes(file.text[0]).rstrip() == b"C 1 TWO SHOTS"
    with su.open(f"shots-{endian}.su", ignore_geometry=True, endian=endian) as file:
        check_shots(file, 2**-24)
with segyio.open("shots-ibm.sgy", ignore_geometry=True) as file:
    check_shots(file, 2**-21)
with segyio.open("long.sgy", ignore_geometry=True) as file:
    assert_array_equal(file.trace.raw[:], np.arange(140000).reshape(2, 70000))
with segyio.open("weighted.sgy", ignore_geometry=True) as file:
    assert_array_equal(file.trace[0] / 2 ** file.header[0][su.trwf], [0.25, -1])
with segyio.open("coarse.sgy", ignore_geometry=True) as file:
    assert_array_equal(file.trace.raw[:].T, np.arange(6).reshape(2, 3))
# segyio does not look at revision 2's interval, so its bytes are read here.
assert np.fromfile("coarse.sgy", "u1", 1, offset=3500) == 2
assert np.fromfile("coarse.sgy", ">f8", 1, offset=3272) == 50000
with su.open("far.su", ignore_geometry=True) as file:
    assert_allclose(scaled(file, su.gx, su.scalco), 6543210.37 + 5 * np.arange(3), rtol=0, atol=1e-6)
with segyio.open("cube.sgy") as file:
    assert_array_equal(segyio.tools.cube(file), CUBE.transpose(1, 2, 0))
    assert_array_equal(file.samples, [0, 10])
    assert_array_equal(scaled(file, su.cdpx, su.scalco).round(6), np.tile(1000 + 12.5 * np.arange(4), 3))
    assert_array_equal(scaled(file, su.cdpy, su.scalco).round(6), np.repeat([100, 120, 140], 4))

# What turned.js delivered: its x axis is 37 degrees anticlockwise from east, and its first node is 50 m along that.
with segyio.open("turned.out/rtm-vp.sgy") as file:
    image = segyio.tools.cube(file).transpose(2, 0, 1)
    assert_array_equal(image, np.load("turned.out/rtm-vp.npy"))
    assert_array_equal(file.samples, 20 * np.arange(16))
    y, x = np.meshgrid(25 * (file.ilines - 1), 50 + 20 * (file.xlines - 1), indexing="ij")
    places = 512345.67 + 6543210.98j + (x + 1j * y).ravel() * np.exp(1j * np.radians(37))
    found = scaled(file, su.cdpx, su.scalco) + 1j * scaled(file, su.cdpy, su.scalco)
    assert np.abs(found - places).max() < 0.02
    # The one scatterer, at x = 290 m and y = 175 m, is imaged where it lies on the map.
    brightest = found[np.abs(image[8:]).max(axis=0).argmax()]
    assert abs(brightest - (512345.67 + 6543210.98j + (290 + 175j) * np.exp(1j * np.radians(37)))) < 26
saved = np.load("turned.out/rtm-vp.npz")
assert_array_equal(saved["vp"], image)
assert_allclose([*saved["spacing"], *saved["origin"], saved["map.azimuth"]], [20, 25, 20, 0, 0, 50, 53], atol=0.002)

assert_array_equal(np.fromfile("cube.bin", ">f8").reshape(CUBE.shape, order="F"), CUBE)
archives = [np.load("stored.npz"), np.load("compressed.npz")]
for name in TYPES:
    for array in [np.load(f"{name}.npy"), *(archive[name] for archive in archives)]:
        assert_array_equal(array, CUBE.astype(name), strict=True)
for archive in archives:
    assert (archive["northing"].item(), archive["note"].item()) == (6543210.37, "Köln 😀")
model = np.load("model.npz")
assert_array_equal(model["vp"], CUBE)
assert_array_equal(model["spacing"], [12.5] * 3)
print(f"segyio and NumPy {np.__version__} read the package's files.")

entries = {
    f"{name} {endian} {order}": CUBE.astype(np.dtype(name).newbyteorder(endian), order=order)
    for name in [*TYPES, "float16", "int64", "uint64"]
    for endian in ["big", "little"]
    for order in "CF"
}
entries.update(note="Köln 😀", names=[b"vp", b"rho"])
np.savez("numpy-stored.npz", **entries)
np.savez_compressed("numpy-compressed.npz", **entries)
for name, count in [("whole", 24), ("rows", 4)]:
    records = np.zeros(24 // count, [("before", ">i4"), ("values", ">f4", count), ("after", ">i4")])
    records["before"], records["values"], records["after"] = 4 * count, CUBE.reshape(-1, count), 4 * count
    records.tofile(f"fortran-{name}.bin")
segyio.tools.from_array("segyio-cube.sgy", np.ascontiguousarray(CUBE.transpose(1, 2, 0), "float32"))
