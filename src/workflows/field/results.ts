// Measures a finished job's fit on every shot, and writes its files.
import tf = require('@tensorflow/tfjs');
import { join } from 'node:path';
import { removeFile, writeAtomically } from '../../platform/files';
import { writeSegyGrid } from '../../io/segy/write-grid';
import type { Model } from '../../models/model';
import { save } from '../../models/store';
import { Assessment, modelAndObserve } from './assess';
import type { Evidence, FieldOutcome } from './findings';
import { onMap } from './geometry';
import { imagedVelocity } from './options';
import { qcPage } from './qc-page';
import type { FieldSetup } from './setup';
import type { FieldResult } from './types';

/** Of report.json. */
const VERSION = 1;

// prettier-ignore
const COMMON_FILES = [
  'model.npz', 'image.npz', 'image.sgy', 'edits.csv', 'observed.sgy', 'predicted.sgy', 'report.json', 'qc.html',
] as const;
type ResultFile = (typeof COMMON_FILES)[number] | 'vp.sgy' | 'vs.sgy';

/** All that {@link writeResults} replaces or removes. */
export function listResultFiles({ job }: FieldSetup): ResultFile[] {
  return [...COMMON_FILES, `${imagedVelocity(job)}.sgy`];
}

export async function writeResults(
  setup: FieldSetup,
  outcome: FieldOutcome,
): Promise<NonNullable<FieldResult['fit']>> {
  const { line, job } = setup;
  const path = (name: ResultFile): string => join(job.output, name);
  const writeText = (name: ResultFile, text: string): Promise<void> =>
    writeAtomically(path(name), [Buffer.from(text)]);
  const { plan, model, image, inverted, imageHistory } = outcome;

  await save(path('model.npz'), model);
  await writeSection(path(`${imagedVelocity(job)}.sgy`), setup, model);
  if (image) {
    await save(path('image.npz'), image);
    await writeSection(path('image.sgy'), setup, image);
  } else {
    for (const stale of ['image.npz', 'image.sgy'] as const) await removeFile(path(stale));
  }
  const rows = line.edits.map(
    ({ shot, channel, trace, reason }) => `${shot},${channel},${trace},${reason}\n`,
  );
  await writeText('edits.csv', `shot,channel,trace,reason\n${rows.join('')}`);

  const evidence = await writeGathers(setup, outcome, path);
  const fit = { start: evidence.assessments.start.fit, final: evidence.assessments.final.fit };
  const report = {
    version: VERSION,
    line: line.projection,
    clock: line.clock,
    plan,
    fit,
    reasons: inverted.reasons,
    recipe: inverted.recipe,
    trust: inverted.report,
  };
  await writeText(
    'report.json',
    `${JSON.stringify({ ...report, history: inverted.history, imageHistory }, null, 2)}\n`,
  );
  await writeText('qc.html', qcPage(setup, outcome, evidence));
  return fit;
}

/** A trace for each column, at its place on the map. */
function writeSection(
  path: string,
  { line, job }: FieldSetup,
  { parameters, shape, spacing, origin }: Model,
): Promise<void> {
  const locations = Array.from({ length: shape[1] }, (_, column) => {
    const [x, y] = onMap(line.projection.axis, origin[1] + column * spacing[1]);
    return { x, y, elevation: (job.geometry?.datum ?? 0) - origin[0] };
  });
  return writeSegyGrid(path, parameters[imagedVelocity(job)], { spacing, origin, locations });
}

/** Each file takes one modelling of every shot, which serves an assessment too. */
async function writeGathers(
  setup: FieldSetup,
  outcome: FieldOutcome,
  path: (name: ResultFile) => string,
): Promise<Evidence> {
  const { line, fwi } = setup;
  const shown = fwi.heldOut[fwi.heldOut.length >> 1] ?? line.shots.length >> 1;
  const assessments = { start: new Assessment(line.clock), final: new Assessment(line.clock) };
  const pairs = {} as Evidence['pairs'];
  const passes = [
    ['start', outcome.start, 'observed', 'observed.sgy'],
    ['final', outcome.inverted, 'synthetic', 'predicted.sgy'],
  ] as const;
  for (const [when, { model, wavelets }, written, name] of passes) {
    await line.write(path(name), async (shot) => {
      const pair = await modelAndObserve(setup, shot, { stage: fwi.stages.length - 1, model, wavelets });
      assessments[when].add(pair, fwi.heldOut.includes(shot));
      if (shot === shown) pairs[when] = pair;
      return tf.tensor2d(pair[written], [line.shots[shot].receivers.length, line.clock.length]);
    });
  }
  return { assessments, shown, pairs };
}
