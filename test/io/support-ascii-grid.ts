// A small file format for the test of the table of formats: a signature, a line of JSON, and a line of numbers.
import { gridValues, type GridLike } from '../../src/core/grid-values';
import type { ArrayFormat } from '../../src/io/formats/format';
import { badFile, peek, writeOutput } from '../../src/io/source';

const SIGNATURE = 'ASCII GRID\n';

function writeAsciiGrid(path: string, array: GridLike, axes: object = {}): Promise<void> {
  const { shape, values } = gridValues('array', array);
  const text = `${SIGNATURE}${JSON.stringify({ shape, ...axes })}\n${values.join(' ')}\n`;
  return writeOutput(path, (write) => write(Buffer.from(text)));
}

export const asciiGridFormat: ArrayFormat = {
  name: 'ascii-grid',
  title: 'ASCII grid',
  extensions: ['.agr'],
  holds: 'array',
  recognise: (head) => head.startsWith(SIGNATURE),
  async read(source) {
    const [, header, numbers] = (await peek(source, 0, source.size)).toString().split('\n');
    if (numbers === undefined) throw badFile(source.name, 'it has no line of numbers');
    return { ...JSON.parse(header), values: Float32Array.from(numbers.split(' '), Number) };
  },
  write: {
    array: (path, array) => writeAsciiGrid(path, array),
    grid: (path, grid) => writeAsciiGrid(path, grid, { spacing: grid.spacing, origin: grid.origin }),
  },
};
