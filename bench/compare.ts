import type { WorkloadJob, Measurement } from './workload';

export type Runner = (job: WorkloadJob) => Measurement;

export type Outcome =
  | {
      kind: 'measured';
      workload: string;
      ours: Measurement;
      peer?: Measurement;
      /** Ours again, with other switches. */
      variants: Measurement[];
      fault?: string;
    }
  | { kind: 'failed'; workload: string; reason: string };

/** Two programs whose energies agree this well did the same work. */
const ENERGY_TOLERANCE = 1e-3;

const energyDifference = (ours: Measurement, peer: Measurement): number =>
  Math.abs(ours.energy - peer.energy) / Math.abs(peer.energy);

/** Of an even number, the lower of the middle two. */
const middle = <Item>(items: Item[], size: (item: Item) => number): Item =>
  items.toSorted((first, second) => size(first) - size(second))[(items.length - 1) >> 1];

const timeFirstCall = ({ seconds, firstSeconds = seconds }: Measurement): number => firstSeconds;

/** The run of median time, with the median time of the first calls. */
const median = (runs: Measurement[]): Measurement => ({
  ...middle(runs, ({ seconds }) => seconds),
  firstSeconds: timeFirstCall(middle(runs, timeFirstCall)),
});

/**
 * Runs ours, the peer's and our variants, as far as there are runners, `repeat` times in turn, so that
 * all meet the same noise.
 */
export function compare(job: WorkloadJob, runners: Runner[], repeat: number): Outcome {
  const workload = job.name;
  const runs = runners.map((): Measurement[] => []);
  try {
    for (let round = 0; round < repeat; round++) {
      runners.forEach((run, index) => runs[index].push(run(job)));
    }
  } catch (error) {
    return { kind: 'failed', workload, reason: (error as Error).message };
  }
  const [ours, peer, ...variants] = runs.map(median);
  // The workloads define the energy for a CPML only: another boundary reflects differently.
  const disagrees = peer && job.boundary === 'cpml' && !(energyDifference(ours, peer) <= ENERGY_TOLERANCE);
  const fault = disagrees ? `the energy is ${ours.energy}, and the peer's ${peer.energy}` : undefined;
  return { kind: 'measured', workload, ours, peer, variants, fault };
}

/** A Markdown table of the measured workloads, and a line for each that went wrong. */
export function formatReport(outcomes: Outcome[], variantTitles: string[] = []): string {
  const measured = outcomes.filter((outcome) => outcome.kind === 'measured');
  const peerName = measured[0]?.peer?.peer;
  const onGpu = measured.some(({ ours }) => ours.deviceMiB !== undefined);
  const [digits, memory] = onGpu ? ([3, 'deviceMiB'] as const) : ([2, 'peakMiB'] as const);
  const header = ['Workload', 'Seconds', 'Gcell/s', onGpu ? 'Peak MiB on the GPU' : 'Peak MiB'];
  if (peerName) header.push(`${peerName} s`, 'Its peak MiB', 'Times as fast', 'Energy difference');
  const warm = measured.some(({ ours }) => timeFirstCall(ours) !== ours.seconds);
  if (peerName && warm) header.push('Times as fast at first');
  header.push(...variantTitles.map((title) => `Times as fast ${title}`));
  const rows = measured.map(({ workload, ours, peer, variants }) => {
    const row = [
      workload,
      ours.seconds.toFixed(digits),
      ours.gcellsPerSecond.toFixed(2),
      String(ours[memory]),
    ];
    if (!peer) return row;
    const ratio = (peer.seconds / ours.seconds).toFixed(2);
    return [
      ...row,
      peer.seconds.toFixed(digits),
      String(peer[memory]),
      ratio,
      energyDifference(ours, peer).toExponential(1),
      ...(warm ? [(timeFirstCall(peer) / timeFirstCall(ours)).toFixed(2)] : []),
      ...variants.map(({ seconds }) => (peer.seconds / seconds).toFixed(2)),
    ];
  });
  const notes = outcomes.flatMap((outcome) => {
    if (outcome.kind !== 'measured') return `${outcome.workload} failed: ${outcome.reason}`;
    return outcome.fault ? `${outcome.workload} disagrees: ${outcome.fault}` : [];
  });
  const meanRatio = (time: (run: Measurement) => number): string => {
    const logarithms = measured.map(({ ours, peer }) => Math.log(time(peer!) / time(ours)));
    return Math.exp(logarithms.reduce((sum, value) => sum + value) / logarithms.length).toFixed(2);
  };
  if (peerName && measured.length > 1) {
    const atFirst = warm ? `, and ${meanRatio(timeFirstCall)} at first` : '';
    notes.unshift(`Geometric mean: ${meanRatio(({ seconds }) => seconds)} times as fast${atFirst}`);
  }
  return [...(rows.length > 0 ? formatTable(header, rows) : []), ...notes].join('\n');
}

function formatTable(header: string[], rows: string[][]): string[] {
  const widths = header.map((title, column) =>
    Math.max(title.length, ...rows.map((row) => row[column].length)),
  );
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map((row) => {
    const cells = row.map((cell, column) =>
      column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]),
    );
    return `| ${cells.join(' | ')} |`;
  });
}
