// What a job shows and leaves: a line for each iteration, and the files of its output folder.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { accessFile, writeAtomically } from '../../platform/files';
import { writeNpy } from '../../io/npy';
import { drawHistory, drawModel } from './pictures';
import type { Recipe, TrustReport } from './results';
import type { JobSetup } from './setup';
import type { InversionState } from './state';
import type { IterationRecord } from './types';
import type { Trial } from './trial';

export const HISTORY_FILE = 'history.json';
export const REPORT_FILE = 'report.json';
export const MISFIT_FILE = 'misfit.png';
/** Captures the name of the file that a snapshot is a copy of. */
export const SNAPSHOT_FILE = /^models\/stage\d+-\d{4,}-(.+)$/;

export const fileStem = ({ linear }: JobSetup, name: string): string => (linear ? `image-${name}` : name);
export const waveletFile = (field: string): string => `wavelet-${field}.npy`;

export const STOPPED_BECAUSE = {
  iterations: 'it took all its iterations',
  tolerance: 'the objective changed by less than the tolerance',
  stalled: 'the fit stalled',
  'held-out': 'the held-out shots were fitted best at an earlier iteration, to which it went back',
  stationary: 'no direction within the bounds leads down',
  'line-search': 'no trial step lowered the objective',
};

export function describe({ stages }: JobSetup, record: IterationRecord): string {
  const { stage, iteration, misfit, penalty, heldOut, error = {}, ssim = {} } = record;
  const values = Object.entries({ misfit, penalty, 'held out': heldOut }).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name} ${value.toExponential(4)}`],
  );
  const scores = Object.keys(error).map(
    (name) => `${name} error ${(100 * error[name]).toFixed(2)}%, SSIM ${ssim[name].toFixed(3)}`,
  );
  if (record.skipped !== undefined)
    values.push(`${Math.round(100 * record.skipped)}% of traces cycle-skipped`);
  const place = `Stage ${stage + 1}/${stages.length}, iteration ${iteration}/${stages[stage].iterations}`;
  return `${place}: ${[...values, ...scores].join('; ')}`;
}

/** Makes the folder of snapshots now, so that a long job does not end by losing its result. */
export async function prepareOutput(folder: string): Promise<void> {
  await accessFile('write', folder, () => mkdir(join(folder, 'models'), { recursive: true }));
}

export function writeHistory(folder: string, { history, reasons }: InversionState): Promise<void> {
  const lines = history.map((record) => `  ${JSON.stringify(record)}`).join(',\n');
  const text = `{ "format": 1, "reasons": ${JSON.stringify(reasons)}, "history": [\n${lines}\n] }\n`;
  return writeAtomically(join(folder, HISTORY_FILE), [Buffer.from(text)]);
}

export function writeReport(folder: string, report: TrustReport, recipe: Recipe): Promise<void> {
  const text = `${JSON.stringify({ format: 1, ...report, recipe }, undefined, 2)}\n`;
  return writeAtomically(join(folder, REPORT_FILE), [Buffer.from(text)]);
}

/** Writes the latest model, and keeps a copy of it under its stage and iteration. */
export async function writeSnapshot(
  folder: string,
  setup: JobSetup,
  names: readonly string[],
  state: InversionState,
  { model, amplitudes }: Trial,
): Promise<void> {
  const stamp = `stage${state.stage + 1}-${String(state.iteration).padStart(4, '0')}`;
  const paths = (file: string): string[] => [join(folder, file), join(folder, 'models', `${stamp}-${file}`)];
  for (const name of names) {
    const [stem, figure] = [fileStem(setup, name), drawModel(setup, name, model[name])];
    for (const path of paths(`${stem}.npy`)) await writeNpy(path, model[name]);
    for (const path of paths(`${stem}.png`)) await figure.save(path);
  }
  for (const [field, tensor] of Object.entries(amplitudes))
    for (const path of paths(waveletFile(field))) await writeNpy(path, tensor);
  await drawHistory(state).save(join(folder, MISFIT_FILE));
}
