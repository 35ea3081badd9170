// HDF5, and MATLAB's files, the newer of which are HDF5 too.
import { readingEntries } from '../entries';
import { isHdf5, openHdf5 } from '../hdf5';
import { openMat, readMatHeader } from '../mat';
import { badFile, hasExtension, peek } from '../source';
import type { ArchiveFormat } from './format';

export const matFormat: ArchiveFormat = {
  name: 'mat',
  title: 'MATLAB file',
  extensions: ['.mat'],
  holds: 'archive',
  recognise: (head) => readMatHeader(head) !== undefined,
  resembles: (_head, { name }) => hasExtension(name, ['.mat']),
  ...readingEntries(async (source) => {
    const header = readMatHeader((await peek(source, 0, 128)).toString('latin1'));
    if (!header)
      throw badFile(source.name, 'it is cut short, or older than level 5. Save it with -v7 or -v7.3');
    return header.level === 5 ? openMat(source, header.endian) : openHdf5(source, true);
  }),
  anyAxes: true,
  write: {},
};

export const hdf5Format: ArchiveFormat = {
  name: 'hdf5',
  title: 'HDF5 file',
  extensions: ['.h5', '.hdf5'],
  holds: 'archive',
  recognise: (_head, source) => isHdf5(source),
  ...readingEntries((source) => openHdf5(source, false)),
  anyAxes: true,
  write: {},
};
