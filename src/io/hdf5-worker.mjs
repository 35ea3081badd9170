// Lists or reads an HDF5 file with h5wasm. It runs as a worker, because that library is an ES module, prints its errors,
// and never gives its memory back. hdf5.ts has the types of its request and its answer.
import { parentPort, workerData } from 'node:worker_threads';
import h5wasm from 'h5wasm/node';

/** @typedef {import('h5wasm/node').Dataset} Dataset */

/** @type {import('./hdf5.js').Request} */
const { path, matlab, wanted, mostEntries } = workerData;
/** HDF5's classes of types. */
const [INTEGER, FLOAT, STRING, COMPOUND, REFERENCE, ENUM] = [0, 1, 3, 6, 7, 8];
/** Links may form a circle. */
const MOST_DEPTH = 32;
const MATLAB_CLASSES = /^(?:double|single|u?int\d+|logical|char|cell|struct)$/;

/** @type {import('./hdf5.js').Found[]} */
const found = [];
let visited = 0;

/** @type {(entity: import('h5wasm/node').Group | Dataset, name: string) => unknown} */
const attribute = (entity, name) => (matlab ? entity.attrs[name]?.value : undefined);

/** @type {(entity: unknown, name: string, depth: number) => void} */
function visit(entity, name, depth) {
  if (++visited > 2 * mostEntries || found.length > mostEntries) return;
  const isGroup = entity instanceof h5wasm.Group;
  if (!isGroup && !(entity instanceof h5wasm.Dataset))
    return void found.push({ name, skipped: 'a link or a type' });
  const kind = attribute(entity, 'MATLAB_class');
  if (kind && !MATLAB_CLASSES.test(String(kind))) found.push({ name, skipped: 'an object' });
  else if (attribute(entity, 'MATLAB_sparse') !== undefined) found.push({ name, skipped: 'sparse' });
  else if (depth > MOST_DEPTH) found.push({ name, skipped: 'nested too deeply' });
  else if (!isGroup) addDataset(entity, name, depth);
  else {
    for (const key of entity.keys().filter((own) => !(matlab && own.startsWith('#'))))
      visit(entity.get(key), name ? `${name}${matlab ? '.' : '/'}${key}` : key, depth + 1);
  }
}

/** @type {(dataset: Dataset, name: string, depth: number) => void} */
function addDataset(dataset, name, depth) {
  const { type, size, shape, total_size: count } = dataset.metadata;
  const kind = attribute(dataset, 'MATLAB_class');
  if (!shape || attribute(dataset, 'MATLAB_empty')) return;
  if (type === REFERENCE && matlab) {
    // Each field of an array of structs is a list of references without a class.
    const named = (/** @type {number} */ at) =>
      kind ? `${name}{${at}}` : name.replace(/\.[^.]*$/, (field) => `(${at})${field}`);
    const references = /** @type {import('h5wasm/node').Reference[]} */ ([dataset.value].flat());
    references.forEach((reference, at) => visit(dataset.dereference(reference), named(at + 1), depth + 1));
  } else if (![INTEGER, FLOAT, STRING, ENUM].includes(type) || (type === FLOAT && size !== 4 && size !== 8)) {
    found.push({
      name,
      skipped: type === COMPOUND ? 'complex, or a table of records' : 'of an unknown type',
    });
  } else {
    const value = wanted.includes(name) ? /** @type {never} */ (dataset.value) : undefined;
    found.push({ name, shape, bytes: count * size, isText: type === STRING || kind === 'char', value });
  }
}

try {
  (await h5wasm.ready).activate_throwing_error_handler();
  visit(new h5wasm.File(path, 'r'), '', 0);
  parentPort?.postMessage({ found, complete: visited <= 2 * mostEntries && found.length <= mostEntries });
} catch (error) {
  parentPort?.postMessage({ error: error instanceof Error ? error.message : String(error) });
}
