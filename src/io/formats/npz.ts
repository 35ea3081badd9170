import { listArchive, readArchive, writeNpz } from '../npz';
import type { ArchiveFormat } from './format';

export const npzFormat: ArchiveFormat = {
  name: 'npz',
  title: 'NumPy archive',
  extensions: ['.npz'],
  holds: 'archive',
  // The second signature is that of an empty archive.
  recognise: (head) => head.startsWith('PK\x03\x04') || head.startsWith('PK\x05\x06'),
  list: async (source) => [...(await listArchive(source)).keys()],
  read: readArchive,
  write: { archive: writeNpz },
  writeOptions: ['compress'],
};
