// All that a job needs to go on, in one file that is replaced whole.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { WaveError } from '../../core/errors';
import { accessFile, writeAtomically } from '../../platform/files';
import type { Memory, Iterate } from '../optimize/types';
import type { Fingerprint } from './fingerprint';
import type { StageConstants } from './objective';
import type { Measured } from './preconditioner';
import type { Progress } from './stopping';
import type { Recipe } from './results';
import type { IterationRecord, StageStop } from './types';
import type { Wavelets } from './wavelets';

export const STATE_FILE = 'state.bin';
/** The file is this line, the SHA-256 of the rest, and the rest in V8's serialisation, which later Nodes can read. */
const TITLE = 'tfjs-wave inversion state, format ';
const FORMAT = 2;
const HEADER = Buffer.from(`${TITLE}${FORMAT}\n`);

/** Raise it with each correction that changes a job's objective, or the data that its files give. */
export const NUMERICS = 2;
/** The inputs that such a correction may change, by reading the same files better. */
const CORRECTED_INPUTS = ['observed', 'survey'];
/** Those that follow from them, since the data give a job its `dt`, and a field job its windows and held-out shots. */
const DERIVED_INPUTS = ['config', 'heldOut', 'stages'];

export interface InversionState extends Measured {
  /** The revision of the numerics that made it. */
  numerics: number;
  fingerprint: Fingerprint;
  stage: number;
  constants: StageConstants;
  /** What `recipe: 'auto'` chose. A plain job has none. */
  recipe?: Recipe;
  /** Earlier releases kept none. */
  progress?: Progress;
  /** See `Preconditioner.factorsFor`. */
  factors: number[];
  /** Those taken in this stage. */
  iteration: number;
  point: Iterate;
  /** The draw of shots on which `point` was evaluated. */
  draw: number;
  memory: Memory;
  /** With `wavelet.update: 'objective'`: the estimate with which the last stage ended. */
  wavelets?: Wavelets;
  history: IterationRecord[];
  /** One for each stage that has ended. */
  reasons: StageStop[];
}

function checksum(body: Uint8Array): Buffer {
  return createHash('sha256').update(body).digest();
}

export function saveState(folder: string, state: InversionState): Promise<void> {
  const body = serialize(state);
  return writeAtomically(join(folder, STATE_FILE), [HEADER, checksum(body), body]);
}

export function changedInputs(folder: string, what: string): WaveError {
  return new WaveError(
    'INPUTS_CHANGED',
    `${folder} holds the state of a job that differs from this one in ${what}. ` +
      `Restore the inputs to resume it. To start afresh, choose another output, or delete ${join(folder, STATE_FILE)}.`,
  );
}

function decode(path: string, file: Buffer): InversionState {
  const refuse = (fault: string, remedy = 'To start afresh, delete it or choose another output'): WaveError =>
    new WaveError('INVALID_FILE', `${path} ${fault}. ${remedy}.`);
  const [header, format] =
    new RegExp(`^${TITLE}([1-9]\\d*)\n`).exec(file.toString('latin1', 0, 2 * HEADER.length)) ?? [];
  if (!header) throw refuse('is not the state of an inversion');
  if (Number(format) > FORMAT)
    throw refuse(
      `is of format ${format}, and this release reads formats up to ${FORMAT}`,
      'Upgrade tfjs-wave',
    );
  const body = file.subarray(header.length + 32);
  if (!checksum(body).equals(file.subarray(header.length, header.length + 32))) throw refuse('is damaged');
  try {
    const state = deserialize(body) as InversionState;
    return format === '1' ? { ...state, numerics: 1 } : state;
  } catch {
    throw refuse(
      `is whole, but Node ${process.versions.node} cannot read it`,
      'Use the Node that wrote it, or a later one',
    );
  }
}

/** The inputs in which a job differs from the one that saved a state. */
export function listChanges(state: InversionState, fingerprint: Fingerprint): string[] {
  return Object.keys({ ...fingerprint, ...state.fingerprint }).filter(
    (key) => key !== 'counts' && fingerprint[key] !== state.fingerprint[key],
  );
}

/** The state in `folder`, if there is one. */
export async function readState(folder: string): Promise<InversionState | undefined> {
  const path = join(folder, STATE_FILE);
  if (!existsSync(path)) return undefined;
  const state = decode(path, await accessFile('read', path, () => readFile(path)));
  if (state.numerics > NUMERICS) {
    throw new WaveError(
      'INVALID_FILE',
      `${path} was saved by a later release, with other numerics. Upgrade tfjs-wave.`,
    );
  }
  return state;
}

/** Requires that a state came from the same inputs, but for what corrections have changed. */
export function checkInputs(
  folder: string,
  state: InversionState,
  fingerprint: Fingerprint,
  linear: boolean,
): void {
  const all = listChanges(state, fingerprint);
  const reread = all.some((key) => CORRECTED_INPUTS.includes(key));
  // The background of a field job's image is the result of its inversion.
  const excused = [...CORRECTED_INPUTS, ...(reread ? DERIVED_INPUTS : []), ...(linear ? ['model'] : [])];
  const changed = all.filter((key) => state.numerics === NUMERICS || !excused.includes(key));
  if (changed.length === 0) return;
  throw changedInputs(
    folder,
    changed.map((key) => (key === 'observed' ? 'observed (or weights)' : key)).join(', '),
  );
}
