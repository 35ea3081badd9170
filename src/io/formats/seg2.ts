import { findEndian } from '../seg2/blocks';
import { openSeg2Source } from '../seg2/file';
import { hasExtension } from '../source';
import type { TraceFormat } from './format';

const EXTENSIONS = ['.sg2', '.seg2'];

export const seg2Format: TraceFormat = {
  name: 'seg2',
  title: 'SEG-2',
  extensions: EXTENSIONS,
  holds: 'traces',
  recognise: (head) => findEndian(Buffer.from(head, 'latin1')) !== undefined,
  resembles: (_head, { name }) => hasExtension(name, EXTENSIONS),
  read: (source, { segy = {}, records }) => openSeg2Source(source, segy, records),
  readOptions: 'segy',
  write: {},
};
