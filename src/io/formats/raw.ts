import { readRawSource, writeRaw } from '../raw';
import type { ArrayFormat } from './format';

export const rawFormat: ArrayFormat = {
  name: 'raw',
  title: 'bare numbers',
  extensions: ['.bin', '.raw', '.dat'],
  holds: 'array',
  // Any bytes could be numbers, so a file is read this way only when the user gives its layout.
  recognise: () => false,
  read: (source, { raw = { shape: [] } }) => readRawSource(source, raw),
  readOptions: 'raw',
  write: {
    array: (path, array, { toType, toEndian, toOrder }) =>
      writeRaw(path, array, { type: toType, endian: toEndian, order: toOrder }),
  },
  writeOptions: ['toType', 'toEndian', 'toOrder'],
};
