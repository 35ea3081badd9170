// What attenuation costs: each lossy workload beside the same without its Q, as medians of three warm calls.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { compare, type Runner } from './compare';
import { runOurs } from './runners';
import { columns, row } from './table';
import type { Workload } from './workload';

const workloads = JSON.parse(readFileSync('bench/workloads-physics.json', 'utf8')) as Record<
  string,
  Workload
>;
// Loss would shrink the part of the grid that the waves have reached, so both sweep all of it.
const lossy: Runner = (job) => runOurs(job, { TFJS_WAVE_SKIP_QUIET: '0' });
const lossless: Runner = (job) => lossy({ ...job, workload: { ...job.workload, extra: [] } });

const chosen = process.argv.slice(2);
const names = chosen.length > 0 ? chosen : Object.keys(workloads).filter((name) => name.includes('lossy'));
columns('Workload', 'Seconds', 'Without Q', 'Times as long', 'Times the memory');
for (const name of names) {
  const job = {
    name,
    workload: workloads[name],
    threads: availableParallelism(),
    boundary: 'cpml',
    warm: 1,
  } as const;
  const outcome = compare(job, [lossy, lossless], 3);
  if (outcome.kind === 'failed') throw new Error(outcome.reason);
  const [withQ, without] = [outcome.ours, outcome.peer!];
  const ratios = [withQ.seconds / without.seconds, withQ.peakMiB / without.peakMiB];
  row(name, ...[withQ.seconds, without.seconds, ...ratios].map((value) => value.toFixed(2)));
}
