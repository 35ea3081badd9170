// Runs `tfjs-wave init` and `tfjs-wave field` on land records as a user would, and scores the models.
//
//   npm run bench:inversions -- wghs refraction:6 layered
//
// A line's score is that of shots which no step saw: neither the start, nor the fitting, nor the stopping. Each source
// position is left out in turn, or those whose keys follow the name.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as wave from 'tfjs-wave';
import { parse } from 'yaml';
import { scoreLayers, scoreShot, type Energies } from './recorded-score';
import { columns, row } from './table';

const ROOT = join(__dirname, '..', '..');
const FIELD = join(ROOT, '..', 'shared', 'data', 'field');
const COMMAND = join(ROOT, 'dist', 'cli', 'main.js');

/** The bands in which the lines are scored. The jobs are not told of them. */
const LINES = { wghs: { low: 10, high: 30 }, refraction: { low: 20, high: 60 } };
/** The bottoms of `layered`'s layers in metres, with their vs. */
const LAYERS = [
  [2, 80],
  [6, 120],
  [14, 180],
];

const TARGETS = { wghs: 0.25, refraction: 0.6, layered: 0.1 };

export const RECORDED_JOBS = Object.keys(TARGETS);

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const ratio = ([residual, observed]: Energies): number => residual / observed;

/** Prints a child's seconds of CPU as it ends. */
const REPORT_CPU = `data:text/javascript,process.on('exit', () => { const { user, system } = process.cpuUsage(); console.log((user + system) / 1e6); })`;

function runCommand(...words: string[]): number {
  const printed = execFileSync(process.execPath, ['--import', REPORT_CPU, COMMAND, ...words], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return Number(printed.trim().split('\n').at(-1));
}

/** The start and the result of the job that `init` writes for a folder, with the job's keys. */
async function invert(records: string, folder: string) {
  const path = join(folder, 'job.yaml');
  const seconds =
    runCommand('init', records, '--output', path) + runCommand('field', path, '--set', 'config.threads=1');
  const { plan } = JSON.parse(readFileSync(join(folder, 'job.out', 'report.json'), 'utf8')) as {
    plan: wave.FieldPlan;
  };
  const models = await Promise.all(
    ['job.start', 'job.out'].map((name) => wave.loadModel(join(folder, name, 'model.npz'))),
  );
  return { seconds, models, plan, job: parse(readFileSync(path, 'utf8')) as wave.FieldJob };
}

/** Links the records of every other source into a folder, with their picks. */
async function leaveOut(data: string, x: number, folder: string): Promise<void> {
  mkdirSync(folder);
  for (const name of readdirSync(data)) {
    if (name.endsWith('.dat') && (await wave.readShotRecords(join(data, name)))[0].source.x !== x)
      symlinkSync(join(data, name), join(folder, name));
    if (!name.endsWith('.sgt')) continue;
    const { sources, receivers, times } = await wave.readPicks(join(data, name));
    const rows = sources.flatMap(([source], shot) =>
      Math.abs(source.x - x) <= 1
        ? []
        : receivers[shot].map((own, at) => [source.x, source.z, own.x, own.z, times[shot][at]]),
    );
    writeFileSync(join(folder, 'picks.csv'), ['sx,sz,gx,gz,time', ...rows].join('\n'));
  }
}

async function runLine(name: keyof typeof LINES, keys: readonly number[], work: string): Promise<number> {
  const data = join(FIELD, name);
  const picks = readdirSync(data).find((file) => file.endsWith('.sgt'));
  const read = picks ? { positions: join(data, picks) } : undefined;
  const line = await wave.openLine(data, { read, geometry: { keepOffsets: false } });
  await line.close();
  const shares: number[][] = [];
  for (const { key, source } of line.shots.filter(
    (shot) => keys.length === 0 || keys.includes(shot.key[0]),
  )) {
    const folder = join(work, `${name}-${key[0]}`);
    mkdirSync(folder);
    await leaveOut(data, source.x, join(folder, 'records'));
    const { seconds, models, plan, job } = await invert(join(folder, 'records'), folder);
    const scoring = {
      data,
      read,
      datum: job.geometry!.datum!,
      attenuation: plan.constants.attenuation,
      band: LINES[name],
    };
    const [start, result] = [
      await scoreShot(models[0], key[0], scoring),
      await scoreShot(models[1], key[0], scoring),
    ];
    shares.push([start.all, result.all, result.unclipped].map(ratio));
    row(
      `${name}, shot ${key[0]} at ${source.x} m`,
      ...shares.at(-1)!.map(percent),
      `${seconds.toFixed(0)} s`,
    );
  }
  const means = [0, 1, 2].map((column) => shares.reduce((sum, own) => sum + own[column], 0) / shares.length);
  row(`${name}, mean of ${shares.length}`, ...means.map(percent), '');
  return means[1];
}

async function runLayered(work: string): Promise<number> {
  const data = join(FIELD, 'layered');
  const { seconds, models } = await invert(data, mkdtempSync(join(work, 'layered-')));
  const xs = (await wave.readShotRecords(data)).flatMap(({ receivers }) => receivers.map(({ x }) => x));
  const truth = (z: number): number => LAYERS.find(([bottom]) => z < bottom)![1];
  const errors = models.map((model) =>
    scoreLayers(model, truth, LAYERS.at(-1)![0], [Math.min(...xs), Math.max(...xs)]),
  );
  row('layered, vs of the top 14 m', ...errors.map(percent), '', `${seconds.toFixed(0)} s`);
  return errors[1];
}

/**
 * Prints a table of these jobs, each one of `RECORDED_JOBS` with any keys, as in `wghs:6,31`, and tells whether all reached their targets.
 *
 * @param keep A new folder in which the jobs' files stay.
 */
export async function runRecorded(jobs: readonly string[] = RECORDED_JOBS, keep?: string): Promise<boolean> {
  if (!existsSync(FIELD)) {
    console.error(`${FIELD} is absent, so the land records are skipped.`);
    return true;
  }
  const missed: string[] = [];
  console.log();
  const work = keep ?? mkdtempSync(join(tmpdir(), 'tfjs-wave-'));
  mkdirSync(work, { recursive: true });
  columns('Records', 'Start', 'Result', 'Without clipped traces', 'CPU');
  try {
    for (const [name, keys] of jobs.map((job) => job.split(':'))) {
      const [own, chosen] = [name as keyof typeof TARGETS, keys?.split(',').map(Number) ?? []];
      const score = own === 'layered' ? await runLayered(work) : await runLine(own, chosen, work);
      if (!(score <= TARGETS[own])) missed.push(`${name} misses its target of ${percent(TARGETS[own])}.`);
    }
  } finally {
    if (!keep) rmSync(work, { recursive: true });
  }
  for (const line of missed) console.log(line);
  return missed.length === 0;
}
