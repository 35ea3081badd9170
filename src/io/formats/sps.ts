import { findCompanions, isSps, readSpsGeometry, readSpsPoints } from '../sps';
import type { TableFormat } from './format';

export const spsFormat: TableFormat = {
  name: 'sps',
  title: 'SPS',
  extensions: ['.sps', '.rps', '.xps'],
  holds: 'table',
  recognise: isSps,
  async read(source, { csv = {}, tableKind }) {
    const alone = tableKind !== 'geometry' && (await findCompanions(source.name)).length === 0;
    const points = (tableKind === 'points' || alone) && (await readSpsPoints(source, csv));
    return points
      ? { kind: 'points', points }
      : { kind: 'geometry', geometry: await readSpsGeometry(source, csv) };
  },
  readOptions: 'csv',
  write: {},
};
