import { describeArray } from '../describe';
import { readNpyStream, readNpyValues, writeNpy } from '../npy';
import { MAGIC, readNpyHeader } from '../npy-header';
import { createByteStream } from '../source';
import type { ArrayFormat } from './format';

export const npyFormat: ArrayFormat = {
  name: 'npy',
  title: 'NumPy array',
  extensions: ['.npy'],
  holds: 'array',
  recognise: (head) => head.startsWith(MAGIC),
  async describe(source) {
    const stream = createByteStream(source);
    const header = await readNpyHeader(stream);
    const stored = `${header.type}${header.fortranOrder ? ' in Fortran order' : ''}`;
    return `Array of ${stored}: ${describeArray(await readNpyValues(stream, header, true))}`;
  },
  read: (source, { exact = false }) => readNpyStream(createByteStream(source), exact),
  write: { array: writeNpy },
};
