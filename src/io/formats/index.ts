// The table of file formats. CONTRIBUTING.md explains how to add one.
import { csvFormat } from './csv';
import type { FileFormat } from './format';
import { hdf5Format, matFormat } from './hdf5';
import { npyFormat } from './npy';
import { npzFormat } from './npz';
import { rawFormat } from './raw';
import { seg2Format } from './seg2';
import { segyFormat, suFormat } from './segy';
import { spsFormat } from './sps';

/** The first format that recognises a file reads it. */
export const FILE_FORMATS: readonly FileFormat[] = [
  // These are recognised by a signature.
  npyFormat,
  npzFormat,
  matFormat,
  hdf5Format,
  seg2Format,
  // These have no signature, and so come last. CSV takes any text.
  spsFormat,
  csvFormat,
  segyFormat,
  suFormat,
  rawFormat,
];
