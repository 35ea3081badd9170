import { Sheet, parseColumns } from '../csv';
import { findNames, geometryTable } from '../geometry-columns';
import { parseGeometry, parsePoints, writeGeometry } from '../geometry-csv';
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
  async read(source, { csv = {}, tableKind }) {
    const sheet = await Sheet.read(source, csv);
    if (tableKind === 'geometry') return { kind: 'geometry', geometry: parseGeometry(sheet, csv) };
    if (tableKind === 'columns') return { kind: 'columns', ...parseColumns(sheet) };
    if (!findNames(sheet)) return { kind: 'columns', table: parseColumns(sheet).table };
    const table = geometryTable(sheet);
    return table.columns.has('point.x') && !table.columns.has('kind')
      ? { kind: 'points', points: parsePoints(sheet, table, 'point', csv) }
      : { kind: 'geometry', geometry: parseGeometry(sheet, csv) };
  },
  readOptions: 'csv',
  write: { geometry: writeGeometry },
};
