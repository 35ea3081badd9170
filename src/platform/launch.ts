// What an MPI launcher tells the processes that it starts.
import { availableParallelism, cpus } from 'node:os';

export interface Launch {
  /** The launcher, for messages. */
  name: string;
  /** Ranks in all. Undefined if the launcher does not say. */
  size?: number;
  /** The files to try, for a library that speaks this launcher's protocol. */
  libraries: string[];
}

const OPEN_MPI = ['libmpi.so.40', 'libmpi.40.dylib'];
const MPICH = ['libmpi.so.12', 'libmpich.so.12', 'libmpi_cray.so.12', 'libmpi.12.dylib'];

function parseCount(text: string | undefined): number | undefined {
  return /^[1-9]\d*$/.test(text ?? '') ? Number(text) : undefined;
}

/** The launcher that started this process, if any did. */
export function detectLaunch(env: NodeJS.ProcessEnv = process.env): Launch | undefined {
  const [openMpi, pmi, slurm] = [env.OMPI_COMM_WORLD_SIZE, env.PMI_SIZE, env.SLURM_STEP_NUM_TASKS].map(
    parseCount,
  );
  // mpirun may itself run in a Slurm step, so its own variables come first.
  if (openMpi) return { name: "Open MPI's mpirun", size: openMpi, libraries: OPEN_MPI };
  if (pmi) return { name: "MPICH's mpirun, or srun --mpi=pmi2", size: pmi, libraries: MPICH };
  const libraries = [...OPEN_MPI, ...MPICH];
  if (slurm) return { name: 'srun', size: slurm, libraries };
  return env.PMIX_RANK === undefined ? undefined : { name: 'a PMIx launcher', libraries };
}

/** How many ranks share this machine, this process included. */
export function ranksHere(env: NodeJS.ProcessEnv = process.env): number {
  // Slurm lists the nodes' counts, as in "2(x3),1".
  const byNode = (env.SLURM_STEP_TASKS_PER_NODE ?? '')
    .split(',')
    .map((run) => parseCount(run.split('(')[0]) ?? 1);
  return parseCount(env.OMPI_COMM_WORLD_LOCAL_SIZE) ?? parseCount(env.MPI_LOCALNRANKS) ?? Math.max(...byNode);
}

let machineCores: number | undefined;

/** The cores that this process may use, less those that other ranks on the machine need. */
export function ownCores(): number {
  const ranks = ranksHere();
  const share = ranks > 1 ? Math.floor((machineCores ??= cpus().length || Infinity) / ranks) : Infinity;
  return Math.max(1, Math.min(availableParallelism(), share));
}
