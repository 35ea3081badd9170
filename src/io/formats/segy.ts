// SEG-Y and SU, which is SEG-Y's traces without the file's headers.
import { detect } from '../segy/detect';
import { formatCode, traceFields } from '../segy/fields';
import { openSegySource } from '../segy/file';
import { readSegyGrid } from '../segy/grid';
import type { WriteSegyOptions } from '../segy/types';
import { writeSegy } from '../segy/write';
import { writeSegyGrid } from '../segy/write-grid';
import { hasExtension } from '../source';
import type { TraceFormat, WriteOptions } from './format';

function defineFormat(container: 'segy' | 'su', title: string, extensions: string[]): TraceFormat {
  const encoding = ({ toType, toEndian }: WriteOptions): WriteSegyOptions => ({
    container,
    format: formatCode('--to-type', toType),
    endian: toEndian,
  });
  return {
    name: container,
    title,
    extensions,
    holds: 'traces',
    recognise: async (_head, source, { segy = {} }) =>
      (await detect(source, segy, traceFields(segy.fields)))?.container === container,
    // A file too damaged to recognise is best explained by the reader that its name asks for.
    resembles: (_head, { name }) => hasExtension(name, extensions),
    read: (source, { segy = {} }) => openSegySource(source, segy),
    readGrid: (source, { segy = {} }, window) => readSegyGrid(source, segy, window),
    readOptions: 'segy',
    write: {
      traces: (path, { batches, fields }, options) =>
        writeSegy(path, batches, { ...encoding(options), fields }),
      grid: (path, { shape, values, spacing, origin, map }, options) =>
        writeSegyGrid(path, { shape, values }, { spacing, origin, map, ...encoding(options) }),
    },
    writeOptions: ['toType', 'toEndian'],
  };
}

export const segyFormat: TraceFormat = defineFormat('segy', 'SEG-Y', ['.sgy', '.segy']);
export const suFormat: TraceFormat = defineFormat('su', 'SU', ['.su']);
