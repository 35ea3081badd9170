// `tfjs-wave init`: from records, geometry and picks to a field job and its starting model.
import type { Command } from 'commander';
import { basename, dirname, isAbsolute, join, parse, relative } from 'node:path';
import { invalid } from '../../core/validate';
import { save } from '../../models/store';
import { filesRead, listingReads } from '../../platform/file-watch';
import { checkOutputFile, removeFile, writeAtomically } from '../../platform/files';
import { checkOutput, holdOutput } from '../../platform/output/folder';
import type { Figure } from '../../plot/figure';
import { startingModel } from '../../workflows/start/starting-model';
import { readOptions, tracked, withReadingOptions, type ReadingOptions } from '../files/options';
import { DENSITY, chooseJob, type Choice } from './choose';
import { sortInputs, type Inputs } from './inputs';
import { formatJob, wrap } from './job-file';
import { readLine, type LandLine } from './line';
import { drawGathers, drawLayout, drawModel } from './pictures';

type InitOptions = ReadingOptions & { output: string; profile?: boolean };

const MODEL_FILE = 'model.npz';
const PICTURES = ['gathers', 'layout', 'model', 'tomography', 'dispersion'];

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .description('Write a field job and its starting model for the shot records of a land line.')
    .argument('<files...>', 'The records, and any geometry and picks: files, folders or patterns.')
    .requiredOption(
      '-o, --output <job>',
      'Write this .yaml file. The model and the pictures go to JOB.start beside it.',
    )
    .option(
      '--no-profile',
      "Do not fit the start's change with depth to the waveforms, which takes most of the time.",
    )
    .action(runInit);
  withReadingOptions(command);
}

export function runInit(paths: string[], options: InitOptions): Promise<void> {
  return listingReads(() => initialise(paths, options));
}

async function initialise(paths: string[], given: InitOptions): Promise<void> {
  const { options, requireUsed } = tracked(given);
  const { output, by, decimal, timeUnit, profile = true } = options;
  if (!/\.ya?ml$/i.test(output)) throw invalid('--output', 'named .yaml', output);
  const reading = readOptions({ readOptions: 'segy' }, options);
  requireUsed('init');
  await checkOutputFile('--output', output, paths);
  const folder = join(dirname(output), `${parse(output).name}.start`);
  const products = { folder, names: [MODEL_FILE, ...PICTURES.map((name) => `${name}.png`)] };
  await checkOutput(products);

  const inputs = await sortInputs(paths, reading, { decimal, timeUnit });
  const line = await readLine(inputs, { ...reading.segy, ...reading.records, by });
  const start = startingModel(
    line.gathers.map(({ source, receivers, values, dt, startTime }) => ({
      source,
      receivers,
      values,
      dt,
      startTime,
    })),
    { picks: line.picks },
  );
  const { model, reasons, duration, choices } = await chooseJob(line, start, profile);
  const figures: Record<string, Figure | undefined> = {
    ...{ gathers: drawGathers(line, duration), layout: drawLayout(line), model: drawModel(model) },
    ...start.figures(),
  };

  const picked = inputs.picks ? [`The picks are from ${basename(inputs.picks.file)}.`] : [];
  const all: Choice[] = [
    { keys: nameFiles(inputs, line, dirname(output)), why: line.findings.join(' ') },
    {
      keys: { model: `./${basename(folder)}/${MODEL_FILE}` },
      why: [...picked, ...start.reasons, ...reasons, `The density is a guess: ${DENSITY} kg/m³.`].join(' '),
    },
    ...choices,
  ];
  const heading =
    'A field job from tfjs-wave init. Check it with tfjs-wave plan, and run it with tfjs-wave field.';
  // An earlier job file in a folder of records has been looked at, but is no input.
  const used = filesRead().filter((path) => !inputs.unused.includes(path));
  await checkOutputFile('--output', output, used);
  await holdOutput(products, async () => {
    await save(join(folder, MODEL_FILE), model);
    for (const name of PICTURES) {
      const path = join(folder, `${name}.png`);
      await (figures[name]?.save(path) ?? removeFile(path));
    }
  });
  await writeAtomically(output, [Buffer.from(formatJob(heading, all))]);

  const unused = inputs.unused.map((path) => basename(path)).join(', ');
  const notes = [...all.map(({ why }) => why), ...(unused ? [`Not used: ${unused}.`] : [])];
  console.log(notes.map((note) => `- ${wrap(note).join('\n  ')}`).join('\n'));
  for (const warning of line.warnings) console.error(`warning: ${wrap(warning, Infinity)}`);
  console.log(`Wrote ${output}. Look at the pictures in ${folder}, and then run it with tfjs-wave field.`);
}

/** A job's paths count from its own folder. */
function nameFiles({ records }: Inputs, { read }: LandLine, folder: string): Choice['keys'] {
  const fromJob = (path: string): string =>
    isAbsolute(path) ? path : relative(folder, path).replace(/^~|^$/, './$&');
  const positions =
    typeof read.positions === 'object'
      ? { ...read.positions, file: fromJob(read.positions.file) }
      : undefined;
  // JSON leaves out what is undefined.
  const keys = JSON.parse(JSON.stringify({ ...read, positions })) as object;
  return {
    data: records.length === 1 ? fromJob(records[0]) : records.map(fromJob),
    ...(Object.keys(keys).length > 0 && { read: keys }),
  };
}
