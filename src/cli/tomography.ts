// The command `tomography`: from a file of picks to a model, its pictures and a report.
import tf = require('@tensorflow/tfjs');
import type { Command } from 'commander';
import { join } from 'node:path';
import { describeValues, round, table } from '../core/describe';
import { positive } from '../core/validate';
import { writeNpy } from '../io/npy';
import type { PickOptions } from '../io/picks';
import { readPicks } from '../io/positions';
import { save } from '../models/store';
import { writeAtomically } from '../platform/files';
import { checkOutput, holdOutput } from '../platform/output/folder';
import { warn } from '../platform/warnings';
import { listFirstBreaks } from '../workflows/start/from-files';
import { tomography, type Tomography, type TomographyOptions } from '../workflows/start/tomography';
import { withTableOptions } from './files/options';
import { toNumber } from './numbers';

const PRODUCTS = ['model.npz', 'coverage.npy', 'model.png', 'coverage.png', 'fit.png', 'report.json'];
/** Of report.json. */
const VERSION = 1;

export function addTomographyCommand(program: Command): void {
  const command = program
    .command('tomography')
    .description(
      'invert the first-break picks of one line for vp, and draw the model, the coverage and the fit',
    )
    .argument('<picks>', 'an .sgt file, or a table with the columns sx, sz, gx, gz and time')
    .option('--output <folder>', 'for the model, the pictures and the report', 'tomography')
    .option('--spacing <metres>', "between nodes (default: a quarter of the receivers' interval)", toNumber)
    .option(
      '--depth <metres>',
      'of model under the lowest station (default: 0.4 of the longest offset)',
      toNumber,
    )
    .option(
      '--smoothing <factor>',
      'multiplies the weight of smoothness that cross-validation chose',
      toNumber,
    );
  withTableOptions(command).action(runTomography);
}

async function runTomography(
  path: string,
  given: TomographyOptions & PickOptions & { output: string },
): Promise<void> {
  tf.enableProdMode();
  const { output: folder, spacing, depth, smoothing, ...reading } = given;
  const options = { spacing, depth, smoothing };
  for (const [key, value] of Object.entries(options)) if (value !== undefined) positive(`--${key}`, value);
  const picks = listFirstBreaks(await readPicks(path, reading));
  const output = { folder, names: PRODUCTS, inputs: [path] };
  // Picks that are refused should leave no folder, and a folder that is refused should cost no work.
  await checkOutput(output);
  const result = tomography(picks, options);
  await holdOutput(output, async () => {
    await save(join(folder, 'model.npz'), result.model);
    await writeNpy(join(folder, 'coverage.npy'), result.coverage);
    for (const [name, figure] of Object.entries(result.figures()))
      await figure.save(join(folder, `${name}.png`));
    const report = JSON.stringify(makeReport(result), null, 2);
    await writeAtomically(join(folder, 'report.json'), [Buffer.from(`${report}\n`)]);
  });
  console.log(summarise(folder, result));
  result.warnings.forEach(warn);
}

function makeReport({
  model,
  picks,
  predicted,
  rms,
  heldOutRms,
  startRms,
  depth,
  warnings,
  ground,
}: Tomography): object {
  const { shape, spacing, origin } = model;
  const fitted = picks.map((pick, k) => ({ ...pick, predicted: predicted[k] }));
  return {
    version: VERSION,
    rms,
    heldOutRms,
    startRms,
    depth,
    warnings,
    shape,
    spacing,
    origin,
    ground,
    picks: fitted,
  };
}

function summarise(
  folder: string,
  { model, coverage, picks, rms, heldOutRms, startRms, depth }: Tomography,
): string {
  const milliseconds = (seconds: number): string => `${round(1e3 * seconds, 3)} ms`;
  const crossed = model.parameters.vp.values.filter((_, cell) => coverage.values[cell] >= 1);
  return table(`Tomography of ${picks.length} picks, in ${folder}`, [
    ['grid', `${model.shape.join(' × ')} nodes, ${round(model.spacing[0])} m apart`],
    ['vp', `${describeValues(crossed, 3)} m/s where rays pass, down to about ${round(depth, 2)} m`],
    ['RMS', `${milliseconds(rms)}, from ${milliseconds(startRms)}`],
    ['held out', milliseconds(heldOutRms)],
  ]);
}
