import { Sheet } from '../csv';
import { writeGeometry } from '../geometry-csv';
import { writePicks } from '../picks';
import { parseTable } from '../table-content';
import type { TableFormat } from './format';

export const csvFormat: TableFormat = {
  name: 'csv',
  title: 'text table',
  extensions: ['.csv'],
  holds: 'table',
  // Text has no control characters, and ends its lines.
  recognise: (head) => !/[^\t\n\r\x1a -\xff]/.test(head) && /[\n\r]/.test(head), // eslint-disable-line no-control-regex
  // UTF-16 starts with a byte order mark, but so may a trace header.
  resembles: (head) => /^(\xff\xfe|\xfe\xff)/.test(head) && /\n\0|\0\n/.test(head),
  read: async (source, options) => parseTable(await Sheet.read(source, options.csv ?? {}), options),
  readOptions: 'csv',
  write: { geometry: writeGeometry, picks: writePicks },
};
