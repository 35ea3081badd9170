// What an MPI launcher tells the processes that it starts.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export interface Launch {
  /** The launcher, for messages. */
  name: string;
  /** This process's index, as the launcher counts. */
  rank: number;
  /** Ranks in all. Undefined if the launcher does not say. */
  size?: number;
  /** The fewest ranks that there can be, by all that the launcher does say. */
  fewest: number;
  /** The files to try, for a library that speaks this launcher's protocol. */
  libraries: string[];
}

type Environment = NodeJS.ProcessEnv;

const OPEN_MPI = ['libmpi.so.40', 'libmpi.40.dylib'];
const MPICH = ['libmpi.so.12', 'libmpich.so.12', 'libmpi_cray.so.12', 'libmpi.12.dylib'];

/** A launcher, by the names of its variables. */
interface Launcher {
  name: string;
  /** It sets all of these. */
  signs: string[];
  rank: string;
  size?: string;
  libraries: string[];
}

/** One launcher may run under another and pass on its variables, so those that may be inside come first. */
// prettier-ignore
const LAUNCHERS: Launcher[] = [
  { name: "Open MPI's mpirun", signs: ['OMPI_COMM_WORLD_SIZE'], rank: 'OMPI_COMM_WORLD_RANK', size: 'OMPI_COMM_WORLD_SIZE', libraries: OPEN_MPI },
  { name: "MVAPICH's mpirun_rsh", signs: ['MV2_COMM_WORLD_SIZE'], rank: 'MV2_COMM_WORLD_RANK', size: 'MV2_COMM_WORLD_SIZE', libraries: MPICH },
  { name: "MPICH's mpirun -pmi-port", signs: ['PMI_PORT', 'PMI_ID'], rank: 'PMI_ID', libraries: MPICH },
  { name: "MPICH's mpirun", signs: ['PMI_SIZE', 'MPI_LOCALNRANKS'], rank: 'PMI_RANK', size: 'PMI_SIZE', libraries: MPICH },
  // Open MPI can be built for this protocol too.
  { name: 'srun --mpi=pmi2, or another PMI launcher', signs: ['PMI_SIZE'], rank: 'PMI_RANK', size: 'PMI_SIZE', libraries: [...MPICH, ...OPEN_MPI] },
  { name: "Cray's PALS", signs: ['PALS_RANKID', 'PALS_LOCAL_SIZE'], rank: 'PALS_RANKID', libraries: [...MPICH, ...OPEN_MPI] },
  { name: 'srun', signs: ['SLURM_STEP_NUM_TASKS'], rank: 'SLURM_PROCID', size: 'SLURM_STEP_NUM_TASKS', libraries: [...OPEN_MPI, ...MPICH] },
  // srun may set these too, for Cray's library.
  { name: "Cray's PALS", signs: ['PALS_RANKID'], rank: 'PALS_RANKID', libraries: [...MPICH, ...OPEN_MPI] },
  { name: "Cray's aprun", signs: ['ALPS_APP_PE'], rank: 'ALPS_APP_PE', libraries: MPICH },
  { name: 'a PMIx launcher', signs: ['PMIX_RANK'], rank: 'PMIX_RANK', libraries: [...OPEN_MPI, ...MPICH] },
  { name: 'a PMI launcher', signs: ['PMI_RANK'], rank: 'PMI_RANK', libraries: [...MPICH, ...OPEN_MPI] },
];

/** The variables for the number of ranks on this machine, and for this one's index among them. Inner launchers first. */
const LOCAL_VARIABLES = [
  ['OMPI_COMM_WORLD_LOCAL_SIZE', 'OMPI_COMM_WORLD_LOCAL_RANK'],
  ['MV2_COMM_WORLD_LOCAL_SIZE', 'MV2_COMM_WORLD_LOCAL_RANK'],
  ['MPI_LOCALNRANKS', 'MPI_LOCALRANKID'],
  ['PALS_LOCAL_SIZE', 'PALS_LOCAL_RANKID'],
  ['PMI_LOCAL_SIZE', 'PMI_LOCAL_RANK'],
];

/** A whole number above zero, or else undefined. */
export function parseCount(text: string | undefined): number | undefined {
  return /^[1-9]\d*$/.test(text ?? '') ? Number(text) : undefined;
}

/** Puts first what is on LD_LIBRARY_PATH, where `module load` has put the library that the user means. */
function preferOnPath(libraries: string[], env: Environment): string[] {
  const folders = env.LD_LIBRARY_PATH?.split(delimiter) ?? [];
  const found = folders.flatMap((folder) => libraries.filter((name) => existsSync(join(folder, name))));
  return [...new Set([...found, ...libraries])];
}

/** The launcher that started this process, if any did. */
export function detectLaunch(env: Environment = process.env): Launch | undefined {
  // A PMIx server other than Slurm's own runs inside the step, whose tasks are then not the ranks.
  const insideStep = env.PMIX_NAMESPACE !== undefined && !env.PMIX_NAMESPACE.startsWith('slurm.');
  const launcher = LAUNCHERS.find(
    ({ name, signs }) => signs.every((sign) => env[sign]) && !(name === 'srun' && insideStep),
  );
  if (!launcher) return undefined;
  const rank = parseCount(env[launcher.rank]) ?? 0;
  const size = parseCount(launcher.size && env[launcher.size]);
  const fewest = size ?? Math.max(rank + 1, findLocalRanks(env)?.count ?? 1);
  return { name: launcher.name, rank, size, fewest, libraries: preferOnPath(launcher.libraries, env) };
}

function findLocalRanks(env: Environment): { count: number; index: number } | undefined {
  for (const [size, rank] of LOCAL_VARIABLES) {
    const count = parseCount(env[size]);
    if (count) return { count, index: parseCount(env[rank]) ?? 0 };
  }
  return undefined;
}

function countSlurmTasks(env: Environment): number {
  // Slurm lists the nodes' counts, as in "2(x3),1".
  const runs = [...(env.SLURM_STEP_TASKS_PER_NODE ?? '').matchAll(/([1-9]\d*)(?:\(x(\d+)\))?/g)];
  let node = Number(env.SLURM_NODEID);
  const own = runs.find(([, , nodes = 1]) => (node -= Number(nodes)) < 0);
  return Math.max(1, ...(own ? [own] : runs).map(([, tasks]) => Number(tasks)));
}

/** How many ranks share this machine, this process included. */
export function ranksHere(env: Environment = process.env): number {
  return findLocalRanks(env)?.count ?? countSlurmTasks(env);
}

/** This process's index among the ranks on this machine. */
export function localRank(env: Environment = process.env): number {
  return findLocalRanks(env)?.index ?? parseCount(env.SLURM_LOCALID) ?? 0;
}
