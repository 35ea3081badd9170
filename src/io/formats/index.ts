// The table of file formats. CONTRIBUTING.md explains how to add one.
import { csvFormat } from './csv';
import type { FileFormat } from './format';
import { npyFormat } from './npy';
import { npzFormat } from './npz';
import { rawFormat } from './raw';
import { segyFormat, suFormat } from './segy';

/** The first format that recognises a file reads it. */
export const FILE_FORMATS: readonly FileFormat[] = [
  // These are recognised by a signature.
  npyFormat,
  npzFormat,
  // These have no signature, and so come last. CSV takes any text.
  csvFormat,
  segyFormat,
  suFormat,
  rawFormat,
];
