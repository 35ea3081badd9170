"""Writes the MATLAB and HDF5 files of test/cli/array-files.test.ts, with SciPy and h5py. Run it in this folder."""
import h5py
import numpy as np
from scipy.io import savemat

vp = np.array([[1500.0, 1510, 1520], [2000, 2010, 2020]])
gather = np.array([[0, 4], [1, 5], [2, 6], [3, 7]], 'int16')
shots = np.array([(gather,), (-gather,)], [('data', object)])
content = {'site': {'vp': vp, 'name': 'Quarry'}, 'shots': shots, 'spectrum': vp * 1j}
savemat('level5.mat', content, do_compression=True)


def add(group, name, array, kind):
    dataset = group.create_dataset(name, data=array.T)
    dataset.attrs['MATLAB_class'] = np.bytes_(kind)
    return dataset


# The layout that MATLAB's save -v7.3 gives the same variables.
with h5py.File('level7.mat', 'w', userblock_size=512) as file:
    site, shots, references = (file.create_group(name) for name in ['site', 'shots', '#refs#'])
    site.attrs['MATLAB_class'] = shots.attrs['MATLAB_class'] = np.bytes_('struct')
    add(site, 'vp', vp, 'double')
    add(site, 'name', np.array([list(b'Quarry')], 'uint16'), 'char')
    elements = [[add(references, name, own, 'int16').ref] for name, own in [('a', gather), ('b', -gather)]]
    shots.create_dataset('data', data=elements, dtype=h5py.ref_dtype)
    add(file, 'spectrum', np.zeros((2, 3), [('real', 'f8'), ('imag', 'f8')]), 'double')
with open('level7.mat', 'r+b') as file:
    file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + b'\x00\x02IM')

with h5py.File('model.h5', 'w', libver='latest') as file:
    file.create_dataset('site/m', data=(1000 / vp.T) ** 2, dtype='>f8', chunks=(2, 2), compression='gzip')
