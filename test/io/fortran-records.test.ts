import { readRaw } from '../../src/io/raw';
import { scratchFolder } from '../support/scratch';
import { refusal } from './support';

const scratch = scratchFolder();
const bad = (words) => refusal('INVALID_FILE', words);
const count = (length, first = 1) => Array.from({ length }, (_, at) => first + at);

/** A file with a record of floats for each list. */
function fortran(records: number[][], order = 'LE', width = 4) {
  const framed = records.map((values) => {
    const bytes = Buffer.alloc(4 * values.length + 2 * width);
    values.forEach((value, at) => bytes[`writeFloat${order}`](value, width + 4 * at));
    for (const at of [0, bytes.length - width])
      bytes[`writeInt32${order}`](4 * values.length, order === 'BE' ? at + width - 4 : at);
    return bytes;
  });
  return scratch.write('a.bin', Buffer.concat(framed));
}
const read = async (path, layout = {}) => [...(await readRaw(path, { shape: [2, 3], ...layout })).values];

test.each([
  ['LE', 4],
  ['BE', 4],
  ['LE', 8],
  ['BE', 8],
])('markers in %s order of %d bytes are left out', async (order, width) => {
  for (const records of [[count(6)], [count(3), count(3, 4)], [count(4), count(2, 5)]]) {
    const path = fortran(records, order, width);
    for (const offset of [0, width]) expect(await read(path, { offset })).toEqual(count(6));
  }
});

test('an offset that skips as many bytes as the markers have is refused', async () => {
  await expect(read(fortran([count(6)]), { offset: 8 })).rejects.toMatchObject(bad('at the offset 4'));
  await expect(read(fortran([count(3), count(3)]), { offset: 16 })).rejects.toMatchObject(
    bad('at the offset 4'),
  );
});

test('an offset chooses a record, and the error names it', async () => {
  const path = fortran([[2, 3], count(6), count(6, 7)]);
  await expect(read(path)).rejects.toMatchObject(bad('at the offset 20'));
  expect(await read(path, { offset: 20 })).toEqual(count(6));
  expect(await read(path, { offset: 52 })).toEqual(count(6, 7));
});

test('a layout that the records contradict is refused', async () => {
  const path = fortran([count(2), count(2, 3), count(2, 5)]);
  expect(await read(path, { order: 'F' })).toEqual([1, 3, 5, 2, 4, 6]);
  await expect(read(path)).rejects.toMatchObject(bad("order 'F'"));
  await expect(read(path, { endian: 'big' })).rejects.toMatchObject(bad('little-endian'));
  await expect(read(path, { shape: [2, 2] })).rejects.toMatchObject(bad('hold 6 of float32'));
});

test('records are followed across many reads', async () => {
  const path = fortran(count(300, 0).map((row) => count(1001, 1001 * row)));
  const values = await read(path, { shape: [300, 1001] });
  expect([values.length, values.findIndex((value, at) => value !== at)]).toEqual([300300, -1]);
});
