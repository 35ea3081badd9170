// Release 0.1.0 kept no record of what it wrote. Its products are known by their names, their first bytes, and the
// files that it wrote beside them.
import { open, readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';

/** Enough for the headers of a SEG-Y file and its first trace, with some extended text. */
const HEAD_BYTES = 2 ** 16;
const SNAPSHOT = /^models\/stage\d+-\d{4,}-(.+)$/;

/** "WRITTEN BY TFJS-WAVE", in EBCDIC. */
const SEGY_MARK = Buffer.from('e6d9c9e3e3c5d540c2e840e3c6d1e260e6c1e5c5', 'hex');
/** The start of a saved value's `format`, in NumPy's UTF-32. */
const SAVED_MARK = [...'tfjs-wave '].join('\0\0\0');

const startsWith = (text: string) => (head: Buffer) => head.toString('latin1').startsWith(text);

/** Whether a file begins as the release's did, by its name or else by its ending. */
const BEGINNINGS: Record<string, (head: Buffer) => boolean> = {
  'state.bin': startsWith('tfjs-wave inversion state'),
  'history.json': startsWith('{ "format": 1, "reasons": '),
  'edits.csv': startsWith('shot,channel,trace,reason\n'),
  'report.json': startsWith('{\n  "version": 1,\n  "line": '),
  'qc.html': (head) => head.includes('<title>QC of '),
  // Few programs but Skia begin with these chunks.
  png: (head) => head.toString('latin1', 37, 41) === 'sBIT' && head.toString('latin1', 53, 57) === 'sRGB',
  gif: (head) => startsWith('GIF89a')(head) && head.toString('hex', 10, 16) === 'f70000ffffff',
  npy: (head) => head.toString('latin1', 10, 64).startsWith("{'descr': '<f4', 'fortran_order': False"),
  npz: (head) => head.subarray(0, 256).includes(SAVED_MARK),
  sgy: (head) => head.subarray(0, 80).includes(SEGY_MARK),
  // The first trace is the first of shot 1, and the bytes that are SU's own are empty.
  su: (head) =>
    head.toString('hex', 0, 16) === '00000001'.repeat(4) && head.subarray(180, 240).every((byte) => !byte),
};

/** Each product, and the files of which one must be the release's too. */
const COMPANIONS: [product: RegExp, companions: string[]][] = [
  [/^(history\.json|edits\.csv|data\.png|rtm\.png|figure-\d\d\.png)$/, []],
  [SNAPSHOT, []],
  [/^(data-\w+\.(sgy|su|npy)|data\.npz)$/, ['data.png']],
  [/^(rtm-\w+|illumination)\.npy$/, ['rtm.png']],
  [/^(misfit|wavelet)\.png$/, ['history.json', 'state.bin']],
  [/^model\.npz$/, ['history.json', 'state.bin', 'edits.csv']],
  [/^(vp\.sgy|image\.(npz|sgy)|report\.json|qc\.html)$/, ['edits.csv']],
  [/^(layered|salt|ellipse)\.gif$/, ['figure-11.png', 'figure-12.png', 'figure-14.png']],
];

async function readHead(path: string): Promise<Buffer> {
  if (!(await stat(path).catch(() => undefined))?.isFile()) return Buffer.alloc(0);
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** The names in a folder, and those in its `models`. */
export async function namesIn(folder: string): Promise<string[]> {
  const list = (path: string): Promise<string[]> => readdir(path).catch(() => []);
  const snapshots = await list(join(folder, 'models'));
  return [...(await list(join(folder, '.'))), ...snapshots.map((name) => `models/${name}`)];
}

/**
 * The files of a folder that the release wrote, whichever of its commands did so.
 * @param wanted The files that the present job writes.
 */
export async function releaseProducts(folder: string, wanted: readonly string[]): Promise<string[]> {
  const names = await namesIn(folder);
  const snapshotted = new Set(names.map((name) => SNAPSHOT.exec(name)?.[1]));
  const looksRight = async (name: string): Promise<boolean> => {
    const begins = BEGINNINGS[name] ?? BEGINNINGS[name.split('.').at(-1)!];
    return begins?.(await readHead(join(folder, name))) ?? false;
  };

  /** A field job's gathers have their input's headers, but for the sampling, which starts before the shot. */
  const arePrepared = async (name: string): Promise<boolean> => {
    const head = await readHead(join(folder, name));
    if (head.length < 3840 || !(await looksRight('edits.csv'))) return false;
    const delayAt = 3600 + 3200 * head.readUInt16BE(3504) + 108;
    if (!(await looksRight('report.json')))
      return delayAt + 2 <= head.length && head.readInt16BE(delayAt) < 0;
    const report = await readFile(join(folder, 'report.json'), 'utf8');
    const [, dt, length] = /"clock": \{\s+"dt": (\S+),[^}]*"length": (\d+)/.exec(report) ?? [];
    return (
      head.readUInt16BE(3216) === Math.round(Number(dt) * 1e6) && head.readUInt16BE(3220) === Number(length)
    );
  };

  const isProduct = async (name: string): Promise<boolean> => {
    if (/^(observed|predicted)\.sgy$/.test(name)) return arePrepared(name);
    if (snapshotted.has(name)) return looksRight(name);
    // A state vouches for an inversion's latest arrays and pictures, even if its snapshots have been cleared away.
    const latest = wanted.includes(name) && /\.(npy|png)$/.test(name) ? ['state.bin'] : undefined;
    const companions = COMPANIONS.find(([product]) => product.test(name))?.[1] ?? latest;
    if (!companions || !(await looksRight(name))) return false;
    return companions.length === 0 || (await Promise.all(companions.map(looksRight))).includes(true);
  };

  const found: string[] = [];
  for (const name of names) if (await isProduct(name)) found.push(name);
  return found;
}
